//! A large file as a series of small sources, so that its whole text is never in memory.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Take};
use std::path::Path;

use super::Source;

/// The bytes of a piece, before its last line is completed. So few stay in the cache, and their memory is reused.
const PIECE: usize = 32 << 10;

/// Runs of whole lines, which together are the text that [`Source::read`] gives.
///
/// A piece is `None` if it cannot be read or is not plain UTF-8. Only [`Source::read`] can tell what such a file means.
pub(crate) struct Pieces {
    name: String,
    file: BufReader<Take<File>>,
    /// The bytes of the whole file.
    pub size: usize,
}

impl Pieces {
    /// `None` for a file that is small, too large, or not a regular one that could be read a second time.
    pub fn open(path: &Path) -> Option<Self> {
        let size = path.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        if size <= PIECE as u64 || size > Source::LARGEST {
            return None;
        }
        let mut file = BufReader::with_capacity(PIECE, File::open(path).ok()?.take(size));
        let byte_order_mark = "\u{feff}".as_bytes();
        if file.fill_buf().ok()?.starts_with(byte_order_mark) {
            file.consume(byte_order_mark.len());
        }
        Some(Self { name: path.display().to_string(), file, size: size as usize })
    }

    fn read_piece(&mut self) -> Option<Source> {
        // The spare room is for the rest of the last line.
        let mut bytes = Vec::with_capacity(PIECE + PIECE / 8);
        bytes.extend_from_slice(self.file.buffer());
        self.file.consume(bytes.len());
        self.file.read_until(b'\n', &mut bytes).ok()?;
        let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))?;
        Some(Source::new(&self.name, text))
    }
}

impl Iterator for Pieces {
    type Item = Option<Source>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.file.fill_buf() {
            Ok([]) => None,
            Ok(_) => Some(self.read_piece()),
            Err(_) => Some(None),
        }
    }
}

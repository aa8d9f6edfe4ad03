//! A user's file as text: the one place where files are decompressed and decoded.

mod pieces;

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use unicode_normalization::{UnicodeNormalization, is_nfc};

pub(crate) use pieces::Pieces;

use crate::Diagnostic;

/// Named text whose lines all end in `\n`, and whose accents are [composed](Self::composed). Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>);

#[derive(Debug)]
struct Text {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// The most bytes of a file, once it is decompressed.
    pub const LARGEST: u64 = 1 << 30;

    /// Text in Unicode's form NFC, so that a word is the same however its accents were typed.
    pub fn composed(text: &str) -> Cow<'_, str> {
        if text.is_ascii() || is_nfc(text) { text.into() } else { text.nfc().collect() }
    }

    /// Text that is already in memory. `name` stands for the file in messages.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if let Cow::Owned(composed) = Self::composed(&text) {
            text = composed;
        }
        Self(Arc::new(Text { name: name.into(), text, line_starts: OnceLock::new() }))
    }

    /// Reads a file, gzipped or not. A byte-order mark decides the encoding; without one the text is UTF-8, or
    /// Latin-1 (as Windows-1252) if it is not valid UTF-8. A mixture of the two is an error.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let name = path.as_ref().display().to_string();
        let failure = |cause: String, help: &str| Diagnostic::error(cause).in_file(&name).with_help(help);
        let too_large = || failure(format!("{name} is over the limit of 1 GiB for one file"), "split it into several");
        let unreadable = |cause| failure(format!("cannot read {name}: {cause}"), "check the path and its permissions");
        let (file, mut bytes) = (std::fs::File::open(&path).map_err(unreadable)?, Vec::new());
        let length = file.metadata().map_err(unreadable)?.len();
        if length > Self::LARGEST {
            return Err(too_large());
        }
        bytes.reserve(length as usize);
        if file.take(Self::LARGEST + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > Self::LARGEST {
            return Err(too_large());
        }
        if bytes.starts_with(&[0x1f, 0x8b]) {
            let damaged = |cause| failure(format!("cannot decompress {name}: {cause}"), "the file may be cut short");
            bytes = decompressed(&bytes).map_err(damaged)?.ok_or_else(too_large)?;
        }
        let text = match Encoding::for_bom(&bytes) {
            Some((encoding, mark)) => encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
                .ok_or_else(|| failure(format!("{name} is not valid {}", encoding.name()), "save it again as UTF-8"))?
                .into_owned(),
            None => String::from_utf8(bytes).or_else(|invalid| latin_1(&name, invalid.as_bytes()))?,
        };
        let source = Self::new(&name, text);
        match source.text().find('\0') {
            Some(at) => Err(Diagnostic::error("the file holds a zero byte, so it is not plain text")
                .at(&source, at..at + 1)
                .with_help("if it is UTF-16 without a byte-order mark, save it again as UTF-8")),
            None => Ok(source),
        }
    }

    /// The name shown in messages.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The bytes that `part`, a slice of [`text`](Self::text), takes up in it.
    pub fn span_of(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr().saturating_sub(self.text().as_ptr().addr()).min(self.text().len());
        start..start + part.len()
    }

    /// The number, from 1, of the line that holds a byte.
    pub fn line_at(&self, byte: usize) -> usize {
        self.line_around(byte).0
    }

    /// The number and the bytes of the line that holds a byte, without its newline.
    pub(crate) fn line_around(&self, byte: usize) -> (usize, Range<usize>) {
        let starts = self
            .0
            .line_starts
            .get_or_init(|| std::iter::once(0).chain(self.text().match_indices('\n').map(|(at, _)| at + 1)).collect());
        let line = starts.partition_point(|&start| start <= byte);
        (line, starts[line - 1]..starts.get(line).map_or(self.text().len(), |next| next - 1))
    }
}

/// None if it is too large, which is found out before the memory is spent.
fn decompressed(packed: &[u8]) -> io::Result<Option<Vec<u8>>> {
    const MODEST: u64 = 64 << 20;
    let (mut decoder, mut plain) = (MultiGzDecoder::new(packed), Vec::new());
    if decoder.by_ref().take(MODEST).read_to_end(&mut plain)? as u64 == MODEST {
        if io::copy(&mut decoder.take(Source::LARGEST), &mut io::sink())? + MODEST > Source::LARGEST {
            return Ok(None);
        }
        plain.clear();
        MultiGzDecoder::new(packed).read_to_end(&mut plain)?;
    }
    Ok(Some(plain))
}

/// Latin-1 text almost never spells a UTF-8 character by chance, so a file that does is damaged, or in a third encoding.
fn latin_1(name: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
    let (mut spelled, mut invalid) = (0, 0);
    for chunk in bytes.split(u8::is_ascii).filter(|run| !run.is_empty()).flat_map(<[u8]>::utf8_chunks) {
        (spelled, invalid) = (spelled + chunk.valid().chars().count(), invalid + chunk.invalid().len());
    }
    if 50 * spelled < invalid {
        return Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
    }
    let source = Source::new(name, String::from_utf8_lossy(bytes));
    let at = source.text().find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    Err(Diagnostic::error("this byte is not UTF-8, though other text in the file is")
        .at(&source, at..at + char::REPLACEMENT_CHARACTER.len_utf8())
        .with_help("remove the byte, or convert the whole file to UTF-8"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_byte_among_utf_8_is_an_error_at_its_line() {
        assert_eq!(latin_1("file", b"caf\xc3\xa9\n# \xff\n").unwrap_err().line(), Some(2));
        assert_eq!(latin_1("file", b"caf\xe9\n").unwrap(), "café\n");
    }
}

//! What one run of a program costs, by the operating system's account.

use std::ffi::{OsStr, OsString};
use std::io::read_to_string;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use wait4::Wait4;

/// A command that prints a line for each sentence.
pub struct Program {
    pub executable: PathBuf,
    pub arguments: Vec<OsString>,
    /// Reads the logarithm of a sentence's value off its line.
    pub log_weight: fn(&str) -> f64,
}

#[derive(Clone, Copy)]
pub struct Measurement {
    /// User and system time.
    pub seconds: f64,
    /// Peak resident memory.
    pub bytes: f64,
}

impl Measurement {
    /// One run after another.
    pub fn then(self, other: Self) -> Self {
        Self { seconds: self.seconds + other.seconds, bytes: self.bytes.max(other.bytes) }
    }

    /// The least disturbed time, and the highest peak.
    pub fn merge(self, other: Self) -> Self {
        Self { seconds: self.seconds.min(other.seconds), bytes: self.bytes.max(other.bytes) }
    }
}

impl Program {
    pub fn run(&self) -> (Measurement, Vec<f64>) {
        let (measurement, output) = run(&self.executable, &self.arguments);
        (measurement, output.lines().map(self.log_weight).collect())
    }
}

/// Runs a program that must succeed, and gives its output too.
pub fn run(
    executable: impl AsRef<OsStr>,
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
) -> (Measurement, String) {
    try_run(executable, arguments).unwrap_or_else(|failure| panic!("{failure}"))
}

/// Runs a program and gives its output too, or else a message with the command and how it ended.
pub fn try_run(
    executable: impl AsRef<OsStr>,
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
) -> Result<(Measurement, String), String> {
    let mut command = Command::new(executable);
    #[cfg(unix)]
    start_by_fork(&mut command);
    let mut child =
        command.args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("the program starts");
    let output = read_to_string(child.stdout.take().expect("a pipe")).expect("the output is text");
    let ended = child.wait4().expect("the system reports on the child");
    if !ended.status.success() {
        return Err(format!("{command:?} failed: {}", ended.status));
    }
    let seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    Ok((Measurement { seconds, bytes: ended.rusage.maxrss as f64 }, output))
}

/// Keeps this process's size out of the child's peak memory.
///
/// By default a child shares its parent's memory until `exec`, and Linux counts all of that, code included, toward
/// the child's peak. A hook makes `Command` use `fork`, after which only the parent's written pages count.
#[cfg(unix)]
#[allow(unsafe_code)]
fn start_by_fork(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    // SAFETY: the hook does nothing, so it does nothing that is forbidden between `fork` and `exec`.
    unsafe { command.pre_exec(|| Ok(())) };
}

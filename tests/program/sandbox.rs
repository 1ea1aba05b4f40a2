//! A temporary folder in which to run the program.

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// `PASSJOIN_PROGRAM` names another build to test, such as the release one.
fn program() -> PathBuf {
    let built = env!("CARGO_BIN_EXE_passjoin");
    std::env::var_os("PASSJOIN_PROGRAM").map_or(built.into(), PathBuf::from)
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Sandbox(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        Sandbox::new().and(name, contents)
    }

    pub fn and(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|file| file.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(program());
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Runs a script in which `passjoin` is the program.
    pub fn shell(&self, script: &str) -> Output {
        let folder = program().parent().unwrap().display().to_string();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        let mut shell = Command::new("bash");
        shell
            .args(["-e", "-o", "pipefail", "-c", script])
            .env("PATH", path)
            .current_dir(self.0.path());
        shell.stdin(Stdio::null()).output().unwrap()
    }

    /// Standard output of a run that must succeed.
    #[track_caller]
    pub fn stdout(&self, line: &str) -> String {
        succeeded(self.run(line)).0
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, status: i32, words: &[&str]) {
        refused(self.run(line), status, words);
    }
}

/// Standard output and standard error.
#[track_caller]
pub fn succeeded(output: Output) -> (String, String) {
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{}: {stderr}", output.status);
    (String::from_utf8(output.stdout).unwrap(), stderr)
}

#[track_caller]
pub fn refused(output: Output, status: i32, words: &[&str]) {
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{message}");
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} should be in: {message}"
    );
    assert_eq!(String::from_utf8_lossy(&output.stdout), "");
}

pub fn numbered_lines(count: usize) -> String {
    (0..count).map(|number| format!("{number:05}\n")).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

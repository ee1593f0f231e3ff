//! A temporary directory in which to write files and run the command.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::support::{Finished, finish, iwvm};

pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        finish(iwvm().current_dir(self.0.path()).args(arguments), "")
    }

    /// Runs a command line whose words are separated by spaces.
    pub fn iwvm(&self, line: &str) -> Finished {
        self.run(&line.split(' ').collect::<Vec<_>>())
    }

    #[track_caller]
    pub fn succeeds(&self, line: &str) -> String {
        let finished = self.iwvm(line);
        assert_eq!((finished.status, &*finished.stderr), (0, ""));
        finished.stdout
    }

    /// Expects a static error that mentions each of `parts`.
    #[track_caller]
    pub fn fails(&self, line: &str, parts: &[&str]) {
        let Finished { status, stderr, .. } = self.iwvm(line);
        assert!(
            status == 1 && parts.iter().all(|part| stderr.contains(part)),
            "{status}: {stderr}"
        );
    }
}

/// The unit `app@main`, whose `main` has this body.
pub fn program(definitions: &str, body: &str) -> String {
    format!(
        "{{program app@main\n{definitions}\n(function main ([args <array s3>]) to i5 in {body})}}\n"
    )
}

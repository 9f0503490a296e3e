//! Replaces a file in one step, so that a crash or a full disk leaves the old content whole.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Error;

/// A path that was found to be writable, and whose content is replaced all at once.
///
/// Make it before a long job, so that a wrong path is an error at the start and not at the end.
///
/// ```
/// use forrelation_formats::AtomicFile;
///
/// let path = std::env::temp_dir().join("forrelation-atomic-example.txt");
/// let file = AtomicFile::new(&path)?;
/// file.replace("2 1\n1 2 0.5\n")?;
/// assert_eq!(std::fs::read_to_string(&path)?, "2 1\n1 2 0.5\n");
/// # std::fs::remove_file(path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct AtomicFile {
    name: String,
    /// The path with links followed, so that a link stays a link.
    target: PathBuf,
    /// A device, a pipe or an open stream such as `/dev/stdout` is never replaced, but added to.
    in_place: bool,
}

impl AtomicFile {
    /// Checks that the path can be written, and leaves whatever is there untouched.
    ///
    /// # Errors
    /// If the path is a folder or a read-only file, its folder is missing or read-only, or the disk
    /// is full.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(Error::io(name, "write", &error));
            }
            found => found.ok(),
        };
        let is_special =
            |found: &fs::Metadata| !found.is_file() || links(path).any(|link| is_stream(&link));
        let in_place = existing.as_ref().is_some_and(|found| !found.is_dir() && is_special(found));
        let target = links(path).last().filter(|_| !in_place).unwrap_or_else(|| path.to_owned());
        let file = Self { name, target, in_place };
        let is_folder = existing.as_ref().is_some_and(fs::Metadata::is_dir)
            || path.file_name().is_none()
            || file.name.ends_with(std::path::is_separator);
        let checked = if is_folder {
            Err(io::ErrorKind::IsADirectory.into())
        } else if in_place {
            Ok(())
        } else if existing.is_some_and(|found| found.permissions().readonly()) {
            Err(io::ErrorKind::PermissionDenied.into())
        } else {
            file.through_draft(b"\n", |draft| fs::remove_file(draft))
        };
        checked.map_err(|error| Error::io(&file.name, "write", &error))?;
        Ok(file)
    }

    /// Replaces the content. The old content stays until the new one is whole and on the disk.
    ///
    /// # Errors
    /// If writing fails. No temporary file is left behind.
    pub fn replace(&self, content: impl AsRef<[u8]>) -> Result<(), Error> {
        let written = if self.in_place {
            OpenOptions::new()
                .append(true)
                .open(&self.target)
                .and_then(|mut file| file.write_all(content.as_ref()))
        } else {
            self.through_draft(content.as_ref(), |draft| fs::rename(draft, &self.target))
        };
        written.map_err(|error| Error::io(&self.name, "write", &error))
    }

    /// Writes a new file beside the target and hands it to `finish`, or removes it on a failure.
    fn through_draft(
        &self,
        content: &[u8],
        finish: impl FnOnce(&Path) -> io::Result<()>,
    ) -> io::Result<()> {
        let (path, mut draft) = self.create_draft()?;
        let mut write = || {
            if let Ok(old) = fs::metadata(&self.target) {
                draft.set_permissions(old.permissions())?;
            }
            draft.write_all(content)?;
            draft.sync_all()
        };
        let written = write();
        drop(draft);
        written.and_then(|()| finish(&path)).inspect_err(|_| drop(fs::remove_file(&path)))
    }

    fn create_draft(&self) -> io::Result<(PathBuf, File)> {
        let mut attempt = 0_u32;
        loop {
            let name = format!(".forrelation-{}-{attempt}.tmp", std::process::id());
            let path = self.target.with_file_name(name);
            match OpenOptions::new().write(true).create_new(true).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < 1000 => {
                    attempt += 1;
                }
                opened => return opened.map(|file| (path, file)),
            }
        }
    }
}

/// The path and what it leads to by symbolic links, even if the last does not exist yet.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| fs::read_link(path).ok().map(|link| path.with_file_name(link));
    std::iter::successors(Some(path.to_owned()), next).take(40)
}

/// Whether a path is one of a process's open files, to which the user may have sent anything.
fn is_stream(path: &Path) -> bool {
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok()).unwrap_or_default();
    folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
}

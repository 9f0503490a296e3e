//! Atomic replacement, and failures of the operating system.

use std::fs;
use std::io::ErrorKind;

use forrelation_formats::{AtomicFile, Error, Input, Reader, write_ising_json};
use forrelation_qaoa::Ising;

use crate::harness::{Scratch, refused};

#[test]
fn the_check_changes_nothing_and_replacing_leaves_one_file() {
    let folder = Scratch::new("replace");
    let path = folder.0.join("plot.svg");
    let file = AtomicFile::new(&path).unwrap();
    assert_eq!(folder.files(), 0);
    file.replace("a long first content").unwrap();
    AtomicFile::new(&path).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "a long first content");
    file.replace("second").unwrap();
    assert_eq!((fs::read_to_string(&path).unwrap().as_str(), folder.files()), ("second", 1));
}

#[test]
fn an_unwritable_path_is_refused_at_once() {
    let folder = Scratch::new("unwritable");
    refused(AtomicFile::new(folder.0.join("missing/plot.svg")), "plot.svg: cannot write");
    refused(AtomicFile::new(&folder.0), "directory");
    refused(AtomicFile::new(""), "cannot write");
    refused(AtomicFile::new(folder.0.join("x".repeat(300))), "cannot write");
    let path = folder.0.join("kept");
    fs::write(&path, "precious").unwrap();
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    refused(AtomicFile::new(&path), "permission denied");
}

#[test]
fn a_failed_replacement_leaves_no_draft() {
    let folder = Scratch::new("failed");
    let file = AtomicFile::new(folder.0.join("taken")).unwrap();
    fs::create_dir(folder.0.join("taken")).unwrap();
    refused(file.replace("content"), "cannot write");
    assert_eq!(folder.files(), 1);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Scratch::new("links");
    let (real, link) = (folder.0.join("real"), folder.0.join("link"));
    fs::write(&real, "old").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("real", &link).unwrap();
    AtomicFile::new(&link).unwrap().replace("new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&real).unwrap(), "new");
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn failures_to_read_and_write_keep_their_kind() {
    let missing = Reader::new().cost(Input::path("no/such/file.txt"));
    assert!(matches!(missing, Err(Error::Io { kind: ErrorKind::NotFound, .. })));
    let full = write_ising_json(&Ising::builder(1).build().unwrap(), &mut [0_u8; 8][..]);
    assert!(matches!(full, Err(Error::Io { kind: ErrorKind::WriteZero, .. })));
    refused(Reader::new().cost(Input::bytes("1 2 3\n1 2 x\n").named("pipe")), "pipe, line 2");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_is_an_error() {
    let full = AtomicFile::new("/dev/full").unwrap().replace("content");
    assert!(matches!(full, Err(Error::Io { kind: ErrorKind::StorageFull, .. })));
}

//! What all subcommands share: usage errors, streams and global flags.

use crate::harness::Folder;

#[test]
fn wrong_usage_has_status_two() {
    let folder = Folder::new();
    folder.run("").fails(2, &["Usage"]);
    folder.run("completions bash --threads 0").fails(2, &["--threads"]);
    folder.run("completions bash --memory lots").fails(2, &["--memory", "4G"]);
}

#[test]
fn completions_cover_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::new().run(&format!("completions {shell}")).text().contains("timings"));
    }
}

//! Where a parent that is named by a path lies.

use std::path::{Component, Path, PathBuf};

/// `path` as seen from the file `from`, without `.` and `..`, so that one file has one name.
pub fn beside(from: &str, path: &str) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in Path::new(from).with_file_name("").join(path).components() {
        match (part, plain.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain
}

#[test]
fn two_routes_to_a_file_give_one_name() {
    assert_eq!(beside("a/b/child.rules", "../base.rules"), Path::new("a/base.rules"));
    assert_eq!(beside("./a/other.rules", "./base.rules"), Path::new("a/base.rules"));
    assert_eq!(beside("child.rules", "../base.rules"), Path::new("../base.rules"));
}

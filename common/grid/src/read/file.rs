//! Loads a file, a pipe or a device, up to the size limit.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::{InputError, MAX_FILE_BYTES};

/// A file past [`MAX_FILE_BYTES`] is refused unread. A stream has no size to ask for, so it is
/// refused as soon as it passes the limit.
pub fn read_file(path: &Path) -> Result<Vec<u8>, InputError> {
    let name = path.display().to_string();
    let unreadable = |error: io::Error| InputError::in_file(&name, explain(&error));
    let metadata = path.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(InputError::in_file(&name, "this is a folder: name a file inside it"));
    }
    let stated_bytes = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    check_size(&name, stated_bytes)?;

    let mut file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::with_capacity(stated_bytes);
    let mut chunk = vec![0; 1 << 16];
    loop {
        let count = match file.read(&mut chunk) {
            Ok(0) => return Ok(bytes),
            Ok(count) => count,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(unreadable(error)),
        };
        let needed = bytes.len() + count;
        check_size(&name, needed)?;
        if needed > bytes.capacity() {
            // Plain doubling could reserve twice the limit.
            bytes.reserve_exact((2 * needed).min(MAX_FILE_BYTES) - bytes.len());
        }
        bytes.extend_from_slice(&chunk[..count]);
    }
}

pub(crate) fn check_size(file_name: &str, size_bytes: usize) -> Result<(), InputError> {
    if size_bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let message = format!(
        "the file is larger than the limit of {} MiB: export only the part that you study",
        MAX_FILE_BYTES >> 20
    );
    Err(InputError::in_file(file_name, message))
}

fn explain(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            "there is no such file: check the name and the folder you are in".into()
        }
        ErrorKind::PermissionDenied => {
            "you may not read this file: check its permissions and its folder's".into()
        }
        _ => format!("the file cannot be read: {error}"),
    }
}

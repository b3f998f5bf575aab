//! Which machine runs a data folder's server.
//!
//! Neither PostgreSQL's lock file nor a file lock can be relied on across machines, and two servers
//! on one folder destroy it. So a machine puts its name there first, and no other removes that.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::unusable;
use crate::{Error, Result};

const UNKNOWN: &str = "another machine";

/// A symbolic link, which is made whole in one step even on NFS or a full disk.
pub struct HostLock {
    data_dir: PathBuf,
    link: PathBuf,
    /// `NAME ID`. Two machines may have the same name.
    here: String,
}

impl HostLock {
    pub fn new(data_dir: &Path) -> Self {
        let name = nix::unistd::gethostname().unwrap_or_default();
        let id = fs::read("/etc/machine-id").unwrap_or_default();
        // The id itself is to be kept private.
        let id = gridrisk_study::stored::Hash::of(&[b"gridrisk", &id[..]].concat()).0;
        let here = format!("{} {}", name.to_string_lossy(), &id[..12]);
        Self { data_dir: data_dir.into(), link: data_dir.join("host.lock"), here }
    }

    fn holder(&self) -> Option<String> {
        Some(fs::read_link(&self.link).ok()?.to_string_lossy().into())
    }

    pub fn take(&self) -> Result<()> {
        // Release 0.1.0 left no name with its server.
        if self.holder().is_none() && self.server_lock().exists() && is_shared(&self.data_dir) {
            return Err(self.refusal(UNKNOWN));
        }
        let Err(error) = std::os::unix::fs::symlink(&self.here, &self.link) else { return Ok(()) };
        if error.kind() != ErrorKind::AlreadyExists {
            return Err(unusable(&self.data_dir)(error));
        }
        let holder = self.holder().unwrap_or_default();
        match holder.rsplit_once(' ') {
            _ if holder == self.here => Ok(()),
            Some((name, _)) => Err(self.refusal(&format!("the machine {name}"))),
            None => Err(self.refusal(UNKNOWN)),
        }
    }

    /// Once no server runs, and no command here needs one.
    pub fn release(&self) {
        if self.holder().as_ref() == Some(&self.here) && !self.server_lock().exists() {
            let _ = fs::remove_file(&self.link);
        }
    }

    fn server_lock(&self) -> PathBuf {
        self.data_dir.join("postgres/postmaster.pid")
    }

    fn refusal(&self, holder: &str) -> Error {
        Error::conflict(format!(
            "the data folder {} is in use on {holder}, and a second database on it would destroy it. Run \
             `gridrisk coordinator` there and give --coordinator here, or give another --data-dir. If nothing \
             of gridrisk or its PostgreSQL runs there any more, delete host.lock and postgres/postmaster.pid \
             in that folder",
            self.data_dir.display()
        ))
    }
}

/// Whether other machines may have the folder too.
#[cfg(target_os = "linux")]
fn is_shared(folder: &Path) -> bool {
    use nix::sys::statfs::{self, FsType, statfs};
    const XFS: FsType = FsType(0x5846_5342);
    const ZFS: FsType = FsType(0x2fc1_2fc1);
    const LOCAL: [FsType; 7] = [
        statfs::EXT4_SUPER_MAGIC,
        statfs::BTRFS_SUPER_MAGIC,
        statfs::F2FS_SUPER_MAGIC,
        statfs::OVERLAYFS_SUPER_MAGIC,
        statfs::TMPFS_MAGIC,
        XFS,
        ZFS,
    ];
    !statfs(folder).is_ok_and(|system| LOCAL.contains(&system.filesystem_type()))
}

#[cfg(not(target_os = "linux"))]
fn is_shared(_: &Path) -> bool {
    true
}

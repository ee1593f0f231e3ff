//! `sys_path_*` and `sys_dir_*`.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::{env, fs, io};

use parking_lot::Mutex;

use super::filled;
use crate::binding::{Binding, Call, Result, blocking};
use crate::table::Table;

pub(super) type Directories = Table<Mutex<std::iter::Fuse<fs::ReadDir>>>;

pub(super) fn find(name: &str) -> Option<Binding> {
    let action = |act: fn(&Path) -> io::Result<()>| {
        blocking(move |_: Call, path: CString| Ok(act(as_path(&path)).map_err(about(&path))?))
    };
    let test =
        |test: fn(&Path) -> bool| blocking(move |_: Call, path: CString| Ok(test(as_path(&path))));
    Some(match name {
        "path_getcwd_s3" => blocking(|_: Call| Ok(env::current_dir()?.into_os_string().into_vec())),
        "path_chdir_s3" => action(|path| env::set_current_dir(path)),
        "path_mkdir_s3" => action(|path| fs::create_dir(path)),
        "path_rmdir_s3" => action(|path| fs::remove_dir(path)),
        "path_unlink_s3" => action(|path| fs::remove_file(path)),
        "path_exists_s3" => test(Path::exists),
        "path_is_file_s3" => test(Path::is_file),
        "path_is_dir_s3" => test(Path::is_dir),
        "path_rename_s3" => blocking(|_: Call, old: CString, new: CString| {
            Ok(fs::rename(as_path(&old), as_path(&new))
                .map_err(about(&new))
                .map_err(about(&old))?)
        }),
        "path_stat_s3" => blocking(|_: Call, path: CString| {
            // SAFETY: the path ends in a NUL, and the call fills in a `stat`, which is all integers.
            let stat = unsafe { filled(|stat| libc::stat(path.as_ptr(), stat)) };
            Ok(stat_fields(&stat.map_err(about(&path))?))
        }),
        "dir_open_s3" => blocking(|call: Call, path: CString| {
            let entries = fs::read_dir(as_path(&path)).map_err(about(&path))?;
            call.host.system.directories.insert(Mutex::new(entries.fuse()))
        }),
        "dir_read_s3" => blocking(next_name),
        "dir_close" => {
            blocking(|call: Call, handle: i32| call.host.system.directories.remove(handle))
        }
        _ => return None,
    })
}

fn next_name(call: Call, handle: i32) -> Result<Vec<u8>> {
    let entry = call.host.system.directories.get(handle)?.lock().next().transpose()?;
    Ok(entry.map(|entry| entry.file_name().into_vec()).unwrap_or_default())
}

fn as_path(path: &CStr) -> &Path {
    Path::new(OsStr::from_bytes(path.to_bytes()))
}

/// Puts the path that an error concerns before it.
pub(super) fn about(path: &CStr) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{:?}: {error}", as_path(path)))
}

/// The properties of `SysFileStat`, each cut to 32 bits.
pub(super) fn stat_fields(stat: &libc::stat) -> Vec<i32> {
    macro_rules! low_halves {
        ($($field:ident)*) => { vec![$(i128::from(stat.$field) as i32),*] };
    }
    low_halves!(st_dev st_ino st_mode st_nlink st_uid st_gid st_rdev st_size st_blksize st_blocks
        st_atime st_mtime st_ctime)
}

//! The container: a gzipped tar, written the same way each time and read only into memory.

use std::io::{self, Read};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use hashbrown::HashMap;

use crate::limits;

pub(super) fn write(files: &[(String, Vec<u8>)]) -> io::Result<Vec<u8>> {
    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (path, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(0);
        tar.append_data(&mut header, path, &bytes[..])?;
    }
    tar.into_inner()?.finish()
}

/// The regular files of an archive, by path.
pub(super) fn read(bytes: &[u8]) -> Result<HashMap<String, Vec<u8>>, String> {
    // The tar reader quotes whatever bytes it finds, so its messages are not passed on.
    const DAMAGED: &str = "it does not hold an intact tar archive";
    let mut tar = Vec::new();
    let unpacked =
        GzDecoder::new(bytes).take(limits::ARCHIVE_BYTES as u64 + 1).read_to_end(&mut tar);
    if unpacked.map_err(|error| format!("it is not an intact gzip file ({error})"))?
        > limits::ARCHIVE_BYTES
    {
        return Err(format!("it unpacks to more than {} MiB", limits::ARCHIVE_BYTES >> 20));
    }
    let mut files = HashMap::new();
    for entry in tar::Archive::new(&tar[..]).entries().map_err(|_| DAMAGED)? {
        let mut entry = entry.map_err(|_| DAMAGED)?;
        if entry.header().entry_type().is_file() {
            let path =
                String::from_utf8_lossy(&entry.path_bytes()).trim_start_matches("./").to_owned();
            let mut contents = Vec::new();
            entry.read_to_end(&mut contents).map_err(|_| DAMAGED)?;
            files.insert(path, contents);
        }
    }
    Ok(files)
}

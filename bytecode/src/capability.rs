//! What a program may ask of the world outside it.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Capability {
    Stdio,
    Fs,
    Net,
    Process,
    Env,
    Time,
    Thread,
    Ffi,
}

/// The runtime's own host functions, by the start of their names. The first match counts.
const FAMILIES: &[(&str, Option<Capability>)] = &[
    ("iw_gc_collect", None),
    ("iw_stdin_", Some(Capability::Stdio)),
    ("iw_stdout_", Some(Capability::Stdio)),
    ("iw_stderr_", Some(Capability::Stdio)),
];

impl Capability {
    pub const ALL: &[Capability] = &[
        Self::Stdio,
        Self::Fs,
        Self::Net,
        Self::Process,
        Self::Env,
        Self::Time,
        Self::Thread,
        Self::Ffi,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Stdio => "stdio",
            Self::Fs => "fs",
            Self::Net => "net",
            Self::Process => "process",
            Self::Env => "env",
            Self::Time => "time",
            Self::Thread => "thread",
            Self::Ffi => "ffi",
        }
    }

    /// What importing the host function `name` needs. A name outside the runtime's is C.
    pub fn needed_by(name: &str) -> Option<Capability> {
        let family = FAMILIES.iter().find(|(prefix, _)| name.starts_with(prefix));
        family.map_or(Some(Capability::Ffi), |&(_, capability)| capability)
    }
}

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
    (crate::view::PREFIX, None),
    ("iw_stdin_", Some(Capability::Stdio)),
    ("iw_stdout_", Some(Capability::Stdio)),
    ("iw_stderr_", Some(Capability::Stdio)),
    ("iw_trap_", None),
    ("iw_sys_fd_open", Some(Capability::Fs)),
    ("iw_sys_fd_creat", Some(Capability::Fs)),
    ("iw_sys_path_", Some(Capability::Fs)),
    ("iw_sys_dir_", Some(Capability::Fs)),
    ("iw_sys_net_", Some(Capability::Net)),
    ("iw_sys_env_", Some(Capability::Env)),
    ("iw_sys_time", Some(Capability::Time)),
    ("iw_sys_sleep_ms", Some(Capability::Time)),
    ("iw_sleep_ms", Some(Capability::Time)),
    ("iw_sys_process_arg", None),
    ("iw_sys_process_exit", None),
    ("iw_sys_process_", Some(Capability::Process)),
    ("iw_sys_signalfd_", Some(Capability::Process)),
    ("iw_sys_thread_tgkill", Some(Capability::Process)),
    ("iw_sys_thread_", Some(Capability::Thread)),
    ("iw_thread_", Some(Capability::Thread)),
    ("iw_mutex_", Some(Capability::Thread)),
    ("iw_cond_", Some(Capability::Thread)),
    ("iw_tls_", Some(Capability::Thread)),
    ("iw_sem_", Some(Capability::Thread)),
    ("iw_sys_platform_name", None),
    // These reach only descriptors that the program was allowed to get, which is checked as it runs.
    ("iw_sys_fd_", None),
    ("iw_sys_epoll_", None),
    ("iw_sys_poll", None),
    ("iw_sys_ppoll", None),
    ("iw_sys_eventfd_", None),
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

//! What the sampler asks of the operating system: threads' clocks, and `SIGPROF`.

use super::Probe;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::io;
use std::mem::transmute;
use std::sync::OnceLock;
use std::time::Duration;

/// How much of the stack a signal copies: the frames that may be gone by the next poll.
const COPIED_WORDS: usize = 128;

/// A thread's machine state, as a signal found it.
pub struct Interruption {
    pub pc: usize,
    /// The link register, on a processor that has one.
    pub link: Option<usize>,
    pub sp: usize,
    pub words: [usize; COPIED_WORDS],
}

thread_local! {
    /// The probe of the Ironwall code that this OS thread is running.
    static PROBE: Cell<*const Probe> = const { Cell::new(std::ptr::null()) };
    static UNSAMPLED: Cell<bool> = const { Cell::new(false) };
    static CURRENT: OsThread = OsThread::find();
}

/// The action that the handler replaced, or why it could not.
static PREVIOUS: OnceLock<Result<libc::sigaction, io::ErrorKind>> = OnceLock::new();

/// The handler stays for good, and passes on the signals of any profiler that was there before.
pub fn install_handler() -> io::Result<()> {
    // SAFETY: an action is all integers, and the handler has the signature that the flags say.
    let previous = PREVIOUS.get_or_init(|| unsafe {
        let [mut action, mut previous] = [std::mem::zeroed::<libc::sigaction>(); 2];
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        match libc::sigaction(libc::SIGPROF, &action, &mut previous) {
            0 => Ok(previous),
            _ => Err(io::Error::last_os_error().kind()),
        }
    });
    previous.as_ref().map(drop).map_err(|&kind| kind.into())
}

unsafe extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    type Plain = unsafe extern "C" fn(c_int);
    type Informed = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    // SAFETY: the kernel passes valid pointers, a probe outlives the call that has set it, and the
    // previous action's flags give its signature.
    unsafe {
        let is_ours = (*info).si_code == libc::SI_TKILL && (*info).si_pid() == libc::getpid();
        if is_ours && let Some(probe) = PROBE.get().as_ref() {
            probe.interrupted((!UNSAMPLED.get()).then(|| Interruption::of(context.cast())));
        } else if !is_ours && let Some(Ok(previous)) = PREVIOUS.get() {
            match previous.sa_sigaction {
                libc::SIG_DFL | libc::SIG_IGN => {}
                other if previous.sa_flags & libc::SA_SIGINFO == 0 => {
                    transmute::<usize, Plain>(other)(signal)
                }
                other => transmute::<usize, Informed>(other)(signal, info, context),
            }
        }
    }
}

impl Interruption {
    /// # Safety
    /// The thread was running on its stacks, where the register stack lies above the machine's.
    unsafe fn of(context: *const libc::ucontext_t) -> Interruption {
        // SAFETY: the caller's promise.
        let (pc, link, sp) = registers(unsafe { &(*context).uc_mcontext });
        // SAFETY: as above. The reads are volatile because some of the words were never written.
        let word = |index| unsafe { (sp as *const usize).add(index).read_volatile() };
        let words = if sp == 0 { [0; COPIED_WORDS] } else { std::array::from_fn(word) };
        Interruption { pc, link, sp, words }
    }
}

#[cfg(target_arch = "x86_64")]
fn registers(machine: &libc::mcontext_t) -> (usize, Option<usize>, usize) {
    let register = |number: c_int| machine.gregs[number as usize] as usize;
    (register(libc::REG_RIP), None, register(libc::REG_RSP))
}

#[cfg(target_arch = "aarch64")]
fn registers(machine: &libc::mcontext_t) -> (usize, Option<usize>, usize) {
    (machine.pc as usize, Some(machine.regs[30] as usize), machine.sp as usize)
}

/// With no compiled code, there is nothing to look up.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn registers(_: &libc::mcontext_t) -> (usize, Option<usize>, usize) {
    (0, None, 0)
}

/// Names the probe that this OS thread's signals are for.
pub fn send_to(probe: *const Probe) {
    PROBE.set(probe);
    // The handler's first use of a thread-local must not be the one that allocates it.
    UNSAMPLED.get();
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Runs `work`, whose time is counted elsewhere.
pub fn unsampled<R>(work: impl FnOnce() -> R) -> R {
    let outer = UNSAMPLED.replace(true);
    let result = work();
    UNSAMPLED.set(outer);
    result
}

/// Takes back a signal that has been sent to this thread, even if the program has blocked it.
pub fn discard_pending() {
    // SAFETY: the set is made before it is used, and the call does not wait.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, libc::SIGPROF);
        libc::sigtimedwait(&set, std::ptr::null_mut(), &std::mem::zeroed());
    }
}

fn read_clock(clock: libc::clockid_t) -> Option<Duration> {
    // SAFETY: a time is all integers, and the call only writes it.
    let (status, time) = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        (libc::clock_gettime(clock, &mut time), time)
    };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// The CPU time that the calling thread has used.
pub fn thread_time() -> Duration {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID).unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq)]
pub struct OsThread {
    id: libc::pid_t,
    clock: libc::clockid_t,
}

impl OsThread {
    pub fn current() -> OsThread {
        CURRENT.with(|it| *it)
    }

    fn find() -> OsThread {
        let mut clock = 0;
        // SAFETY: the calling thread is alive, and the call only writes `clock`.
        unsafe {
            libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock);
            OsThread { id: libc::syscall(libc::SYS_gettid) as libc::pid_t, clock }
        }
    }

    /// `None` once it has ended.
    pub fn cpu_time(self) -> Option<Duration> {
        read_clock(self.clock)
    }

    /// How often it has given up its processor to wait for something.
    pub fn sleeps(self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/self/task/{}/status", self.id)).ok()?;
        status
            .lines()
            .find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"))?
            .trim()
            .parse()
            .ok()
    }

    pub fn interrupt(self) {
        // SAFETY: the signal has a handler.
        unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), self.id, libc::SIGPROF) };
    }
}

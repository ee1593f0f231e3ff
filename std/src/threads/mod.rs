//! The host functions of `std~thread`: OS threads on one heap.

mod sync;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use iwvm_vm::{Stop, Thread};
use parking_lot::{Condvar, Mutex, RwLock};

use crate::binding::{Binding, Call, Failure, Result, blocking, direct, milliseconds};
use crate::marshal::ThreadBody;
use crate::table::Table;

/// Ironwall code, host functions and C all run on the VM's own stack, not on this one.
const OS_STACK_BYTES: usize = 256 << 10;

/// The address of a VM thread, which stays the same even if a host moves it between OS threads.
type ThreadKey = usize;

fn key_of(thread: &Thread) -> ThreadKey {
    std::ptr::from_ref(thread).addr()
}

/// Every lock in here is held briefly, and never across a safepoint.
#[derive(Default)]
pub(crate) struct Threads {
    handles: Table<Spawned>,
    live: RwLock<HashMap<ThreadKey, Arc<Spawned>>>,
    tls_keys: Table<RwLock<HashMap<ThreadKey, i32>>>,
    sync: sync::Objects,
}

#[derive(Default)]
pub(crate) struct Spawned {
    cancel_requested: AtomicBool,
    state: Mutex<State>,
    ended: Condvar,
}

#[derive(Default)]
struct State {
    result: Option<i32>,
    claim: Option<Claim>,
}

/// Who frees the handle: the joiner, or the thread itself.
#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Joined,
    Detached,
}

/// Unwinds a thread that called `exit_thread`.
pub(crate) struct ThreadExit(i32);

impl ThreadExit {
    pub fn value_of(stop: &Stop) -> Option<i32> {
        let Stop::Host(reason) = stop else { return None };
        reason.downcast_ref().map(|ThreadExit(value)| *value)
    }
}

pub(crate) fn find(name: &str) -> Option<Binding> {
    Some(match name {
        "thread_spawn_i5" => blocking(spawn),
        "thread_join_i5" => blocking(join),
        "thread_detach" => direct(detach),
        "thread_exit_i5" => direct(|_: Call, value: i32| -> Result<i32> {
            Err(Box::new(Stop::Host(Box::new(ThreadExit(value)))).into())
        }),
        "thread_request_cancel" => direct(|call: Call, handle: i32| {
            call.host.threads.handles.get(handle)?.cancel_requested.store(true, Ordering::SeqCst);
            Ok(())
        }),
        "thread_cancel_requested" => direct(|call: Call| {
            Ok(current(call).is_some_and(|it| it.cancel_requested.load(Ordering::SeqCst)))
        }),
        "thread_self" | "sys_thread_gettid" => direct(|_: Call| Ok(crate::linux::thread_id())),
        "thread_yield" | "sys_thread_yield" => blocking(|_: Call| {
            std::thread::yield_now();
            Ok(())
        }),
        "sleep_ms" | "sys_sleep_ms" => blocking(sleep),
        "tls_key_new" => direct(|call: Call| call.host.threads.tls_keys.insert(RwLock::default())),
        "tls_delete" => direct(|call: Call, key: i32| call.host.threads.tls_keys.remove(key)),
        "tls_set_i5" => direct(|call: Call, key: i32, value: i32| {
            call.host.threads.tls_keys.get(key)?.write().insert(key_of(call.thread), value);
            Ok(())
        }),
        "tls_get_i5" => direct(|call: Call, key: i32| {
            let values = call.host.threads.tls_keys.get(key)?;
            Ok(values.read().get(&key_of(call.thread)).copied().unwrap_or(0))
        }),
        _ => return sync::find(name),
    })
}

fn current(call: Call) -> Option<Arc<Spawned>> {
    call.host.threads.live.read().get(&key_of(call.thread)).cloned()
}

fn sleep(call: Call, ms: i32) -> Result {
    let nap = |time| {
        std::thread::sleep(time);
        Ok(None::<()>)
    };
    call.wait(Some(milliseconds(ms)?), nap).map(drop)
}

fn spawn(call: Call, ThreadBody(body): ThreadBody) -> Result<i32> {
    let threads = &call.host.threads;
    let spawned = Arc::new(Spawned::default());
    let handle = threads.handles.insert(spawned.clone())?;
    let thread = Thread::new(call.thread.instance().clone());
    let key = key_of(&thread);
    threads.live.write().insert(key, spawned.clone());

    let (host, unstarted) = (call.host.clone(), spawned.clone());
    let run = move || {
        let outcome = thread.running(|| {
            let closure = body.get(&thread).expect("the handle is this instance's");
            // SAFETY: the thread is running, and the closure takes one `unit`.
            unsafe { thread.call_closure(&[closure, 0]) }
        });
        drop(body);
        let result = outcome.map(|result| result as i32).unwrap_or_else(|stop| {
            ThreadExit::value_of(&stop).unwrap_or_else(|| {
                host.stop_from_spawned(&thread, stop);
                0
            })
        });
        host.threads.retire(key, handle, &spawned, result);
    };
    if let Err(error) = std::thread::Builder::new().stack_size(OS_STACK_BYTES).spawn(run) {
        threads.retire(key, handle, &unstarted, 0);
        threads.handles.remove(handle)?;
        return Err(error.into());
    }
    Ok(handle)
}

impl Threads {
    pub fn any_live(&self) -> Option<Arc<Spawned>> {
        self.live.read().values().next().cloned()
    }

    fn retire(&self, key: ThreadKey, handle: i32, spawned: &Spawned, result: i32) {
        self.tls_keys.for_each(|values| _ = values.write().remove(&key));
        self.live.write().remove(&key);
        let mut state = spawned.state.lock();
        state.result = Some(result);
        if state.claim == Some(Claim::Detached) {
            _ = self.handles.remove(handle);
        }
        spawned.ended.notify_all();
    }
}

impl State {
    fn claim(&mut self, claim: Claim) -> Result {
        match self.claim {
            Some(Claim::Joined) => return Err(Failure::new("the thread is already being joined")),
            Some(Claim::Detached) => return Err(Failure::new("the thread is detached")),
            None => self.claim = Some(claim),
        }
        Ok(())
    }
}

impl Spawned {
    pub fn await_end(&self) {
        self.ended.wait_while(&mut self.state.lock(), |state| state.result.is_none());
    }

    fn await_result(&self, call: Call) -> Result<i32> {
        let result = call.wait_for(|time| {
            let mut state = self.state.lock();
            self.ended.wait_while_for(&mut state, |state| state.result.is_none(), time);
            Ok(state.result)
        })?;
        // A thread that trapped has interrupted the instance, and its result means nothing.
        call.check_interrupt()?;
        Ok(result)
    }
}

fn join(call: Call, handle: i32) -> Result<i32> {
    let handles = &call.host.threads.handles;
    let spawned = handles.get(handle)?;
    if current(call).is_some_and(|caller| Arc::ptr_eq(&caller, &spawned)) {
        return Err(Failure::new("a thread cannot join itself"));
    }
    spawned.state.lock().claim(Claim::Joined)?;
    let result = spawned.await_result(call).inspect_err(|_| spawned.state.lock().claim = None)?;
    handles.remove(handle)?;
    Ok(result)
}

fn detach(call: Call, handle: i32) -> Result {
    let handles = &call.host.threads.handles;
    let spawned = handles.get(handle)?;
    let mut state = spawned.state.lock();
    if state.claim == Some(Claim::Detached) {
        return Ok(());
    }
    state.claim(Claim::Detached)?;
    if state.result.is_some() { handles.remove(handle) } else { Ok(()) }
}

/// Waits until every spawned thread has ended.
pub(crate) fn await_all(call: Call) -> Result {
    while let Some(spawned) = call.host.threads.any_live() {
        spawned.await_result(call)?;
    }
    Ok(())
}

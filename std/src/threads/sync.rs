//! Mutexes, condition variables and semaphores, all made of one counting gate.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use crate::binding::{Binding, Call, Failure, Result, direct, milliseconds, natural};
use crate::table::Table;

#[derive(Default)]
pub(super) struct Objects {
    /// A mutex is a gate with at most one unit. It has no owner: any thread may unlock it.
    mutexes: Table<Gate>,
    /// A condition is a queue of waiters, each behind a gate of its own.
    conditions: Table<Mutex<VecDeque<Arc<Gate>>>>,
    semaphores: Table<Gate>,
}

struct Gate {
    units: Mutex<u32>,
    opened: Condvar,
}

impl Gate {
    fn new(units: u32) -> Self {
        Gate { units: Mutex::new(units), opened: Condvar::new() }
    }

    fn try_take(&self) -> bool {
        let mut units = self.units.lock();
        units.checked_sub(1).map(|left| *units = left).is_some()
    }

    /// Takes a unit, unless `timeout` passes first.
    fn take(&self, call: Call, timeout: Option<Duration>) -> Result<bool> {
        let attempt = |time| {
            let mut units = self.units.lock();
            self.opened.wait_while_for(&mut units, |units| *units == 0, time);
            Ok(units.checked_sub(1).map(|left| *units = left))
        };
        Ok(self.try_take() || call.thread.blocking(|| call.wait(timeout, attempt))?.is_some())
    }

    /// Adds a unit, unless there are `most` already.
    fn give(&self, most: u32) -> bool {
        let mut units = self.units.lock();
        let has_room = *units < most;
        *units += u32::from(has_room);
        drop(units);
        self.opened.notify_one();
        has_room
    }
}

fn objects(call: Call<'_>) -> &Objects {
    &call.host.threads.sync
}

pub(super) fn find(name: &str) -> Option<Binding> {
    Some(match name {
        "mutex_new" => direct(|call: Call| objects(call).mutexes.insert(Gate::new(1))),
        "mutex_lock" => direct(|call: Call, mutex: i32| {
            objects(call).mutexes.get(mutex)?.take(call, None).map(drop)
        }),
        "mutex_unlock" => direct(|call: Call, mutex: i32| {
            objects(call).mutexes.get(mutex)?.give(1);
            Ok(())
        }),
        "mutex_try_lock" => {
            direct(|call: Call, mutex: i32| Ok(objects(call).mutexes.get(mutex)?.try_take()))
        }
        "mutex_destroy" => {
            direct(|call: Call, mutex: i32| match *objects(call).mutexes.get(mutex)?.units.lock() {
                0 => Err(Failure::new("the mutex is locked")),
                _ => objects(call).mutexes.remove(mutex),
            })
        }

        "cond_new" => direct(|call: Call| objects(call).conditions.insert(Mutex::default())),
        "cond_destroy" => direct(|call: Call, cond: i32| objects(call).conditions.remove(cond)),
        "cond_wait" => {
            direct(|call: Call, cond: i32, mutex: i32| wait(call, cond, mutex, None).map(drop))
        }
        "cond_timed_wait_ms" => direct(|call: Call, cond: i32, mutex: i32, ms: i32| {
            wait(call, cond, mutex, Some(milliseconds(ms)?))
        }),
        "cond_signal" => direct(|call: Call, cond: i32| wake(call, cond, 1)),
        "cond_broadcast" => direct(|call: Call, cond: i32| wake(call, cond, usize::MAX)),

        "sem_new" => direct(|call: Call, count: i32| {
            objects(call).semaphores.insert(Gate::new(natural(count)?))
        }),
        "sem_destroy" => direct(|call: Call, sem: i32| objects(call).semaphores.remove(sem)),
        "sem_post" => direct(|call: Call, sem: i32| {
            let posted = objects(call).semaphores.get(sem)?.give(i32::MAX as u32);
            posted.then_some(()).ok_or_else(|| Failure::new("the count is at its maximum"))
        }),
        "sem_wait" => direct(|call: Call, sem: i32| {
            objects(call).semaphores.get(sem)?.take(call, None).map(drop)
        }),
        "sem_timed_wait_ms" => direct(|call: Call, sem: i32, ms: i32| {
            objects(call).semaphores.get(sem)?.take(call, Some(milliseconds(ms)?))
        }),
        _ => return None,
    })
}

fn wait(call: Call, cond: i32, mutex: i32, timeout: Option<Duration>) -> Result<bool> {
    let (waiters, mutex) = (objects(call).conditions.get(cond)?, objects(call).mutexes.get(mutex)?);
    let own_gate = Arc::new(Gate::new(0));
    waiters.lock().push_back(own_gate.clone());
    mutex.give(1);
    let woken = own_gate.take(call, timeout);
    if !matches!(woken, Ok(true)) {
        waiters.lock().retain(|gate| !Arc::ptr_eq(gate, &own_gate));
    }
    // A signal that came just as the time ran out has been spent on this waiter, so it counts.
    let woken = woken? || own_gate.try_take();
    mutex.take(call, None)?;
    Ok(woken)
}

fn wake(call: Call, cond: i32, most: usize) -> Result {
    let waiters = objects(call).conditions.get(cond)?;
    let mut waiters = waiters.lock();
    let count = waiters.len().min(most);
    waiters.drain(..count).for_each(|gate| _ = gate.give(1));
    Ok(())
}

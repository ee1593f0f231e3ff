//! Counters of what a heap has done.

use std::time::Duration;

/// The most pauses kept for the median.
const MAX_SAMPLES: usize = 4096;

/// What a heap has done so far. Byte counts include the unused part of threads' current buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Collections of the nursery alone.
    pub minor_collections: u64,
    /// Collections of the whole heap.
    pub major_collections: u64,
    /// The time that the world was stopped, waiting for threads included.
    pub total_pause: Duration,
    /// The median pause, from an even sample once there are thousands.
    pub median_pause: Duration,
    /// The longest pause.
    pub max_pause: Duration,
    /// The bytes that objects occupy now, dead or alive.
    pub heap_bytes: usize,
    /// The most that `heap_bytes` has been.
    pub peak_heap_bytes: usize,
    /// The bytes of all objects ever allocated.
    pub allocated_bytes: u64,
}

#[derive(Default)]
pub(crate) struct Recorder {
    totals: Stats,
    pauses: u64,
    /// One pause in every `1 << thinning`.
    samples: Vec<Duration>,
    thinning: u32,
}

impl Recorder {
    pub fn minor(&mut self) {
        self.totals.minor_collections += 1;
    }

    pub fn major(&mut self) {
        self.totals.major_collections += 1;
    }

    pub fn allocated(&mut self, bytes: usize) {
        self.totals.allocated_bytes += bytes as u64;
    }

    pub fn peak(&mut self, heap_bytes: usize) {
        self.totals.peak_heap_bytes = self.totals.peak_heap_bytes.max(heap_bytes);
    }

    pub fn pause(&mut self, pause: Duration) {
        self.totals.total_pause += pause;
        self.totals.max_pause = self.totals.max_pause.max(pause);
        if self.pauses.trailing_zeros() >= self.thinning && self.samples.try_reserve(1).is_ok() {
            self.samples.push(pause);
        }
        self.pauses += 1;
        if self.samples.len() == MAX_SAMPLES {
            let mut keep = false;
            self.samples.retain(|_| {
                keep = !keep;
                keep
            });
            self.thinning += 1;
        }
    }

    /// `newborn_bytes` have been allocated since the last collection.
    pub fn stats(&self, heap_bytes: usize, newborn_bytes: usize) -> Stats {
        let mut samples = self.samples.clone();
        samples.sort_unstable();
        Stats {
            median_pause: samples.get(samples.len() / 2).copied().unwrap_or_default(),
            heap_bytes,
            peak_heap_bytes: self.totals.peak_heap_bytes.max(heap_bytes),
            allocated_bytes: self.totals.allocated_bytes + newborn_bytes as u64,
            ..self.totals
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_holds_after_thinning() {
        let mut recorder = Recorder::default();
        (0..100_000).for_each(|micros| recorder.pause(Duration::from_micros(micros)));
        let stats = recorder.stats(0, 0);
        assert!(stats.median_pause.as_micros().abs_diff(50_000) < 100);
        assert_eq!(stats.max_pause.as_micros(), 99_999);
        assert!(recorder.samples.len() < MAX_SAMPLES);
    }
}

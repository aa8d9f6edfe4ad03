//! Work on many threads whose results come out in the order of the input, each as soon as it can.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, mpsc};
use std::thread;

/// As much as the main thread has, so that nothing depends on which thread does a job.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// Gives each input to one of `threads` workers, and each result to `consume`, in order, until that fails.
///
/// `worker` is called once on each thread. About `ahead` inputs for each thread are read before their turn, which
/// bounds the memory. A failure does not wait for an input that is slow to come.
pub fn in_order<Job: Send + 'static, Done: Send + 'static, Error, Work: FnMut(Job) -> Done>(
    inputs: impl Iterator<Item = Job> + Send + 'static,
    threads: NonZeroUsize,
    ahead: usize,
    worker: impl Fn() -> Work + Sync,
    mut consume: impl FnMut(Done) -> Result<(), Error>,
) -> Result<(), Error> {
    if threads.get() == 1 {
        return inputs.map(worker()).try_for_each(consume);
    }
    // Each job carries a channel for its result; those channels queue up in the order of the input.
    let (offer, jobs) = mpsc::channel::<Option<(Job, mpsc::SyncSender<Done>)>>();
    let (enqueue, turns) = mpsc::sync_channel(ahead * threads.get());
    let (jobs, is_over) = (Mutex::new(jobs), AtomicBool::new(false));
    let next_job = || jobs.lock().ok()?.recv().ok()?.filter(|_| !is_over.load(Ordering::Relaxed));
    let serve = || {
        let mut work = worker();
        while let Some((job, result)) = next_job() {
            let _ = result.send(work(job));
        }
    };
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, serve).ok();
        let workers = (0..threads.get()).map_while(spawn).count();
        if workers == 0 {
            return inputs.map(worker()).try_for_each(consume);
        }
        let dismissal = Dismissal { offer: offer.clone(), workers, is_over: &is_over };
        // Outside the scope, since it may wait on a terminal for ever.
        let reader = thread::spawn(move || {
            for job in inputs {
                let (result, turn) = mpsc::sync_channel(1);
                if offer.send(Some((job, result))).is_err() || enqueue.send(turn).is_err() {
                    break;
                }
            }
        });
        for turn in turns {
            // A worker has panicked, which the end of the scope passes on.
            let Ok(done) = turn.recv() else { return Ok(()) };
            consume(done)?;
        }
        drop(dismissal);
        reader.join().map_err(|panic| std::panic::resume_unwind(panic))
    })
}

/// Ends the workers however the batch ends.
struct Dismissal<'a, Job> {
    offer: mpsc::Sender<Option<Job>>,
    workers: usize,
    is_over: &'a AtomicBool,
}

impl<Job> Drop for Dismissal<'_, Job> {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        for _ in 0..self.workers {
            let _ = self.offer.send(None);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::AtomicUsize;

    use super::*;

    const THREE: NonZeroUsize = NonZeroUsize::new(3).unwrap();

    #[test]
    fn results_keep_their_order_when_the_first_job_ends_last() {
        let (ended, has_ended) = mpsc::channel();
        let has_ended = Mutex::new(has_ended);
        let work = |job: u32| {
            match job {
                0 => has_ended.lock().unwrap().recv().unwrap(),
                5 => ended.send(()).unwrap(),
                _ => {}
            }
            job * job
        };
        let mut results = Vec::new();
        let consume = |square| {
            results.push(square);
            Ok::<(), ()>(())
        };
        in_order(0..6, THREE, 2, || work, consume).unwrap();
        assert_eq!(results, [0, 1, 4, 9, 16, 25]);
    }

    #[test]
    fn endless_input_is_read_only_a_little_ahead() {
        let read = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&read);
        let inputs = std::iter::repeat_with(move || counter.fetch_add(1, Ordering::Relaxed));
        let outcome = in_order(inputs, THREE, 2, || |job| job, |job| if job < 100 { Ok(()) } else { Err(job) });
        assert_eq!(outcome, Err(100));
        assert!(read.load(Ordering::Relaxed) <= 101 + 3 * 2 + 1);
    }

    #[test]
    fn failure_does_not_wait_for_more_input() {
        let (type_in, inputs) = mpsc::channel();
        type_in.send(7).unwrap();
        assert_eq!(in_order(inputs.into_iter(), THREE, 2, || |job| job, Err), Err(7));
    }
}

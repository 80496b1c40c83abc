//! Threads that stand in for the ranks of a host that has only a reduction.

use super::case::Case;
use rbse2d::{Operation, Reduction};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

type Message = (Operation, Vec<f64>);
/// The length of each collective so far.
pub type Log = Arc<Mutex<Vec<usize>>>;

/// An all-reduce over channels. It panics where MPI would hang or mix up two collectives.
struct Channels {
    to: Vec<Sender<Message>>,
    from: Vec<Receiver<Message>>,
    log: Log,
}

impl Reduction for Channels {
    fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<(), String> {
        self.log.lock().unwrap().push(values.len());
        for rank in &self.to {
            rank.send((operation, values.to_vec())).unwrap();
        }
        for (rank, from) in self.from.iter().enumerate() {
            let (theirs, terms) = from.recv_timeout(Duration::from_secs(600)).unwrap();
            assert_eq!((theirs, terms.len()), (operation, values.len()));
            for (value, term) in values.iter_mut().zip(terms) {
                *value = match operation {
                    _ if rank == 0 => term,
                    Operation::Sum => *value + term,
                    Operation::Max => value.max(term),
                };
            }
        }
        Ok(())
    }
}

/// Runs `work(rank, reduction, log)` on each rank.
pub fn on_threads<T: Send>(
    ranks: usize,
    work: impl Fn(usize, Box<dyn Reduction>, &Log) -> T + Sync,
) -> Vec<T> {
    let mut senders = vec![Vec::new(); ranks];
    let mut connect = || -> Vec<_> {
        let link = |list: &mut Vec<_>| {
            let (sender, receiver) = channel();
            list.push(sender);
            receiver
        };
        senders.iter_mut().map(link).collect()
    };
    let receivers: Vec<_> = (0..ranks).map(|_| connect()).collect();
    std::thread::scope(|scope| {
        let mut handles = Vec::new();
        for (rank, (to, from)) in senders.into_iter().zip(receivers).enumerate() {
            let (work, log) = (&work, Log::default());
            let channels = Box::new(Channels {
                to,
                from,
                log: log.clone(),
            });
            handles.push(scope.spawn(move || work(rank, channels, &log)));
        }
        handles
            .into_iter()
            .map(|rank| rank.join().unwrap())
            .collect()
    })
}

/// The atoms of one rank, when `bounds` cuts the list into consecutive runs.
pub fn share(case: &Case, bounds: &[usize], rank: usize) -> Case {
    let run = bounds[rank]..bounds[rank + 1];
    Case {
        positions: case.positions[run.clone()].to_vec(),
        charges: case.charges[run].to_vec(),
        ..case.clone()
    }
}

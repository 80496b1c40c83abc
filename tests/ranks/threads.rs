//! Threads that stand in for the ranks of a parallel host. They panic where MPI would hang, mix up
//! two collectives or truncate a message.

use rbse2d::{Exchange, Operation, Parts, Reduction};
use std::sync::{Arc, Condvar, Mutex, RwLock};
use std::time::Duration;

/// A rank that waits longer is taken to hang.
const PATIENCE: Duration = Duration::from_secs(120);

/// A collective, with the bytes that this rank reduced or sent.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Call {
    Reduce(usize),
    Exchange(usize),
}

/// Messages, each with the rank at its other end.
type Messages = Vec<(usize, Vec<u8>)>;

/// What a rank brings to a collective.
enum Offer {
    Values(Operation, Vec<f64>),
    /// The messages that are not empty, by their receivers.
    Messages(Messages),
}

#[derive(Default)]
struct Meeting {
    arrived: usize,
    round: usize,
    is_abandoned: bool,
}

struct World {
    offers: Vec<Mutex<Option<Offer>>>,
    /// What the latest collective gave each rank, or all of them.
    inboxes: Vec<Mutex<Messages>>,
    combined: RwLock<Vec<f64>>,
    meeting: Mutex<Meeting>,
    all_here: Condvar,
}

/// One rank's communicator. A clone is the same rank's.
#[derive(Clone)]
pub struct Rank {
    pub number: usize,
    pub count: usize,
    world: Arc<World>,
    log: Arc<Mutex<Vec<Call>>>,
}

impl World {
    /// Carries out a collective, once all ranks have made their offers.
    fn settle(&self) {
        let mut first = None;
        let mut combined = self.combined.write().unwrap();
        for (rank, offer) in self.offers.iter().enumerate() {
            let offer = offer.lock().unwrap().take().unwrap();
            let kind = match &offer {
                Offer::Values(operation, values) => Some((*operation, values.len())),
                Offer::Messages(_) => None,
            };
            assert_eq!(
                *first.get_or_insert(kind),
                kind,
                "rank {rank} is out of step"
            );
            match offer {
                Offer::Values(_, values) if rank == 0 => *combined = values,
                Offer::Values(operation, values) => {
                    for (all, value) in combined.iter_mut().zip(values) {
                        *all = match operation {
                            Operation::Sum => *all + value,
                            Operation::Max => all.max(value),
                        };
                    }
                }
                Offer::Messages(messages) => {
                    for (receiver, message) in messages {
                        self.inboxes[receiver].lock().unwrap().push((rank, message));
                    }
                }
            }
        }
    }
}

impl Rank {
    fn meet(&self, call: Call, offer: Offer) {
        self.log.lock().unwrap().push(call);
        let world = &self.world;
        *world.offers[self.number].lock().unwrap() = Some(offer);
        let mut meeting = world.meeting.lock().unwrap();
        let round = meeting.round;
        meeting.arrived += 1;
        if meeting.arrived == self.count {
            world.settle();
            (meeting.arrived, meeting.round) = (0, round + 1);
            world.all_here.notify_all();
        }
        let waiting = |meeting: &mut Meeting| meeting.round == round && !meeting.is_abandoned;
        let waited = world
            .all_here
            .wait_timeout_while(meeting, PATIENCE, waiting);
        let reached = waited.unwrap().0.round;
        assert!(reached > round, "another rank never came to {call:?}");
    }

    /// The collectives since the last time that this was asked.
    pub fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.log.lock().unwrap())
    }
}

impl Reduction for Rank {
    fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<(), String> {
        self.meet(
            Call::Reduce(size_of_val(values)),
            Offer::Values(operation, values.to_vec()),
        );
        values.copy_from_slice(&self.world.combined.read().unwrap());
        Ok(())
    }
}

impl Exchange for Rank {
    fn exchange(
        &mut self,
        send: &[u8],
        sent: Parts,
        receive: &mut [u8],
        received: Parts,
    ) -> Result<(), String> {
        let receivers = (0..self.count).filter(|&rank| sent.counts[rank] > 0);
        let messages =
            Vec::from_iter(receivers.map(|rank| (rank, send[sent.range(rank)].to_vec())));
        let bytes = messages.iter().map(|(_, message)| message.len()).sum();
        self.meet(Call::Exchange(bytes), Offer::Messages(messages));
        let inbox = std::mem::take(&mut *self.world.inboxes[self.number].lock().unwrap());
        assert_eq!(
            inbox.len(),
            received.counts.iter().filter(|&&count| count > 0).count()
        );
        for (rank, message) in inbox {
            receive[received.range(rank)].copy_from_slice(&message);
        }
        Ok(())
    }
}

/// Wakes the other ranks when one has returned or panicked.
struct Departure<'a>(&'a World);

impl Drop for Departure<'_> {
    fn drop(&mut self) {
        if let Ok(mut meeting) = self.0.meeting.lock() {
            meeting.is_abandoned = true;
        }
        self.0.all_here.notify_all();
    }
}

/// Runs `work` on each of `count` ranks.
pub fn on_ranks<T: Send>(count: usize, work: impl Fn(Rank) -> T + Sync) -> Vec<T> {
    let world = Arc::new(World {
        offers: (0..count).map(|_| Mutex::default()).collect(),
        inboxes: (0..count).map(|_| Mutex::default()).collect(),
        combined: RwLock::default(),
        meeting: Mutex::default(),
        all_here: Condvar::new(),
    });
    let run = |number: usize| {
        let _departure = Departure(&world);
        work(Rank {
            number,
            count,
            world: Arc::clone(&world),
            log: Arc::default(),
        })
    };
    std::thread::scope(|scope| {
        let ranks = Vec::from_iter((0..count).map(|number| scope.spawn(move || run(number))));
        ranks.into_iter().map(|rank| rank.join().unwrap()).collect()
    })
}

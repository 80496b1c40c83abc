//! The collectives of a parallel host.

use crate::api::error::{Error, Result, require};
use crate::api::exchange::{Exchange, Parts};
use crate::api::reduction::{Operation, Reduction};

/// The ranks that share a solve, and this one's number among them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Team {
    pub rank: usize,
    pub count: usize,
}

impl Default for Team {
    fn default() -> Self {
        Self { rank: 0, count: 1 }
    }
}

/// What the host has lent. A serial host has lent nothing, which is the default.
#[derive(Default)]
pub(crate) struct Ranks {
    reduction: Option<Box<dyn Reduction>>,
    exchange: Option<(Box<dyn Exchange>, [usize; 2])>,
    reduced_values: usize,
}

impl Ranks {
    pub fn new(reduction: Option<Box<dyn Reduction>>) -> Self {
        Self {
            reduction,
            ..Self::default()
        }
    }

    /// Takes the host's exchange, in which this is number `rank` of `count`.
    pub fn lend(&mut self, exchange: Box<dyn Exchange>, rank: usize, count: usize) -> Result<()> {
        require!(
            rank < count,
            "rank is {rank} of {count}; number the ranks from 0, and give their number"
        );
        require!(
            self.reduction.is_some() || count == 1,
            "an exchange among {count} ranks needs a reduction too; give one when the solver is \
             made"
        );
        require!(
            self.exchange.is_none(),
            "the solver already has an exchange; make a new solver for other ranks"
        );
        self.exchange = Some((exchange, [rank, count]));
        Ok(())
    }

    /// This rank's number and the number of ranks, if the host has lent an exchange.
    pub fn place(&self) -> Option<[usize; 2]> {
        self.exchange.as_ref().map(|&(_, place)| place)
    }

    /// Without an exchange, each rank is a team of its own.
    pub fn team(&self) -> Team {
        (self.place()).map_or_else(Team::default, |[rank, count]| Team { rank, count })
    }

    /// Counts the values of all reductions so far, also in a serial host. It wraps around.
    pub fn reduced_values(&self) -> usize {
        self.reduced_values
    }

    /// Only a team of several ranks calls this.
    pub fn exchange(
        &mut self,
        send: &[u8],
        send_parts: Parts,
        receive: &mut [u8],
        receive_parts: Parts,
    ) -> Result<()> {
        let outcome = match &mut self.exchange {
            Some((exchange, _)) => exchange.exchange(send, send_parts, receive, receive_parts),
            None => Err("none was lent".into()),
        };
        outcome.map_err(|cause| {
            Error::Reduction(format!(
                "the exchange between ranks failed ({cause}); check the host's communicator"
            ))
        })
    }

    pub fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<()> {
        self.reduced_values = self.reduced_values.wrapping_add(values.len());
        let Some(reduction) = &mut self.reduction else {
            return Ok(());
        };
        reduction.reduce(values, operation).map_err(|cause| {
            Error::Reduction(format!(
                "the reduction across ranks failed ({cause}); check the host's communicator"
            ))
        })
    }
}

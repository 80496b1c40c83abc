//! The collectives of a parallel host.

use crate::api::error::{Error, Result, require};
use crate::api::exchange::Exchange;
use crate::api::reduction::{Operation, Reduction};

/// What the host has lent. A serial host has lent nothing, which is the default.
#[derive(Default)]
pub(crate) struct Ranks {
    reduction: Option<Box<dyn Reduction>>,
    exchange: Option<(Box<dyn Exchange>, [usize; 2])>,
}

impl Ranks {
    pub fn new(reduction: Option<Box<dyn Reduction>>) -> Self {
        Self {
            reduction,
            exchange: None,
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
            "an exchange among {count} ranks needs a reduction too; give one when the solver is made"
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

    pub fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<()> {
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

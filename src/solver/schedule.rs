//! When the measurements that are too dear for every step are due.

/// The probes look again after so many calls, and whenever the step number jumps.
const PROBE_INTERVAL: u64 = 128;
/// The noise is measured once in so many calls. It costs about half a step.
const NOISE_INTERVAL: u64 = 64;
/// A host that has passed step 0 this often has forgotten to pass the step.
pub(super) const MOST_CALLS_AT_STEP_ZERO: u64 = 1000;

/// Where a call stands in the run. It advances only with calls that all ranks accept.
#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    step: u64,
    /// The latest advance of the step number.
    stride: u64,
    /// Since set-up.
    calls: u64,
    calls_since_noise: u64,
    pub calls_at_step_zero: u64,
    pub probes_due: bool,
    pub noise_due: bool,
    /// Whether the previous call was due to measure the noise.
    pub noise_was_due: bool,
}

impl Schedule {
    /// The call that sets up.
    pub fn start(step: u64) -> Self {
        Self {
            step,
            stride: 1,
            calls: 0,
            calls_since_noise: 0,
            calls_at_step_zero: 0,
            probes_due: false,
            noise_due: step.is_multiple_of(NOISE_INTERVAL),
            noise_was_due: false,
        }
    }

    /// The call after this one. With any steady stride, the steps that measure the noise follow
    /// from the step number alone, so a restart measures on the same ones.
    pub fn next(&self, step: u64) -> Self {
        let advance = step.wrapping_sub(self.step);
        let stride = if step > self.step {
            advance
        } else {
            self.stride
        };
        let calls_since_noise = if self.noise_due {
            1
        } else {
            self.calls_since_noise + 1
        };
        Self {
            step,
            stride,
            calls: self.calls + 1,
            calls_since_noise,
            calls_at_step_zero: if step == 0 {
                self.calls_at_step_zero + 1
            } else {
                0
            },
            probes_due: advance > 1 || (self.calls + 1).is_multiple_of(PROBE_INTERVAL),
            // Uneven strides could miss every multiple.
            noise_due: (step / stride).is_multiple_of(NOISE_INTERVAL)
                || calls_since_noise >= 4 * NOISE_INTERVAL,
            noise_was_due: self.noise_due,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measured(mut steps: impl Iterator<Item = u64>) -> Vec<u64> {
        let mut schedule = Schedule::start(steps.next().unwrap());
        steps
            .filter(|&step| {
                schedule = schedule.next(step);
                schedule.noise_due
            })
            .collect()
    }

    #[test]
    fn any_stride_measures_the_noise_once_in_64_calls_and_a_restart_on_the_same_steps() {
        for (first, stride) in [(0, 1), (1, 2), (5, 10), (3, 64), (0, 64), (17, 1000)] {
            let steps = |calls: std::ops::Range<u64>| calls.map(move |call| first + stride * call);
            let whole = measured(steps(0..641));
            assert_eq!(whole.len(), 10, "stride {stride}");
            assert_eq!(measured(steps(300..641)), whole[4..], "stride {stride}");
        }
    }

    #[test]
    fn a_host_that_repeats_a_few_steps_still_measures_the_noise() {
        assert_eq!(measured((0..1025).map(|call| 7 + call % 3)).len(), 4);
    }
}

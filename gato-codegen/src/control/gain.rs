//! Adapts the correction's gain to joints that are far from their model.
//!
//! - **Boost.** A joint that is stuck in friction, carries far more inertia than its model or is
//!   being pushed about does not follow its commands, and a fixed gain would hunt about the goal.
//!   Such a joint's gain grows until it follows, and is cut as soon as the joint begins to ring.
//! - **Caution.** A joint that is far lighter than its model rings with no boost at all. Then less
//!   of the model's inertia is trusted.
//!
//! The constants come from searches over simulated joints and arms, on other seeds than those of
//! the field trial. A rate is per second, and an acceleration in rad/s².

use super::{Control, TINY, decayed, filtered};
use crate::graph::{Expr, dot, not};
use crate::record::Fields;

/// The times and rates here suit an arm that reacts within this many seconds. For one that is known
/// to be slower, they are all slowed in proportion.
const BRISK: f64 = 0.022;

/// The time constants of the filters on acceleration. What passes the quick one and not the slow
/// one is ringing.
pub(super) const QUICK: f64 = 0.003;
const SLOW: f64 = 0.016;

/// The time constants with which a mean and a peak are forgotten.
const MEAN_SECONDS: f64 = 0.015;
const PEAK_SECONDS: f64 = 0.05;

/// A joint follows while it gives between these multiples of the commanded acceleration.
const LEAST_RESPONSE: f64 = 0.43;
const MOST_RESPONSE: f64 = 2.5;

/// A command below this says nothing of a joint's response. Nor does one below this share of the
/// largest joint's, since the joints disturb each other.
const FAINT_COMMAND: f64 = 0.33;
const FAINT_SHARE: f64 = 0.17;

/// The boost grows exponentially from this seed, up to the most.
const BOOST_SEED: f64 = 28.0;
const MOST_BOOST: f64 = 6000.0;

/// The rates at which the boost grows when a joint does not follow, decays when it does, and is cut
/// when it rings.
const BOOST_GROWTH: f64 = 27.0;
const BOOST_DECAY: f64 = 2.0;
const BOOST_CUT: f64 = 20.0;

/// The boost grows faster when the acceleration is wrong by more than this, up to a factor.
const URGENT: f64 = 4.0;
const MOST_URGENCY: f64 = 2.5;

/// After ringing, the boost returns at once to this share of where that began. Above it, growth is
/// slower by up to a factor, which fades with the time constant.
const SAFE_SHARE: f64 = 0.25;
const WARINESS: f64 = 9.0;
const WARY_SECONDS: f64 = 0.55;

/// The boost changes the torque no faster than would give a joint that suddenly comes free this
/// speed, in rad/s, within the time that the controller takes to react. That is never under 6 ms.
const BREAKAWAY_SPEED: f64 = 3.0;
const LEAST_REACTION: f64 = 0.006;

/// Ringing counts from this amplitude, in rad/s, or from this many medians of the sensor's noise.
const RINGING_SPEED: f64 = 0.025;
const NOISE_MEDIANS: f64 = 3.6;

/// The shares of the commands' peak, and of the slow acceleration, that the band of ringing may hold.
const FROM_COMMANDS: f64 = 1.6;
const FROM_SLOW_MOTION: f64 = 0.4;

/// The least share of the model's inertia that is trusted, and the rate at which trust returns.
const LEAST_TRUST: f64 = 0.03;
const TRUST_GROWTH: f64 = 10.0;

/// A joint's acceleration in the band of ringing, measured against what is to be expected there.
struct Ringing {
    /// How far it passes what commands and noise explain, in thresholds. Positive when it rings.
    excess: Expr,
    /// Where it has reversed and grown, the earlier peak over this one. Elsewhere 1.
    shrinkage: Expr,
}

impl Control<'_> {
    /// Takes each joint's commanded and actual change of speed, and returns the rate at which its
    /// boost changes its acceleration. `boosting` is a flag.
    pub(super) fn adapt_gains(
        &self,
        memory: &mut Fields,
        commanded: &[Expr],
        actual: &[Expr],
        boosting: Expr,
    ) -> Vec<Expr> {
        let (h, mean_seconds) = (memory.one("elapsed"), slowness(memory) * MEAN_SECONDS);
        for i in self.joints() {
            let wanted = filter(memory, "commanded", i, commanded[i]);
            let got = filter(memory, "actual", i, actual[i]);
            memory.change("agreement", i, |x| {
                filtered(x, h * wanted * got, h, mean_seconds)
            });
            memory.change("demand", i, |x| {
                filtered(x, h * wanted * wanted, h, mean_seconds)
            });
        }
        let loudest = memory.all("demand").into_iter().fold(Expr::ZERO, Expr::max);
        let faint = loudest * FAINT_SHARE.powi(2) + FAINT_COMMAND.powi(2);
        let reaction = (memory.one("period") + memory.one("delay")).max(LEAST_REACTION);
        let most_jerk = Expr::from(BREAKAWAY_SPEED) / reaction.square();

        let (mut shrinkage, mut jerks) = (Expr::ONE, Vec::new());
        for i in self.joints() {
            let ringing = ringing(memory, i);
            let unboosted = memory.at("boost", i).less(BOOST_SEED / 3.0);
            shrinkage = shrinkage.min(unboosted.choose(ringing.shrinkage, 1.0));
            // Clipping the jerk would add lag and sustain a swing, so the gain gives way instead.
            let error = memory.at("commanded_quick", i) - memory.at("actual_quick", i);
            let boost =
                next_boost(memory, i, faint, ringing.excess).min(most_jerk / (error.abs() + TINY));
            jerks.push(memory.set_at("boost", i, boost * boosting) * error);
        }
        self.adapt_caution(memory, shrinkage);
        jerks
    }

    /// Trusts less of the inertia after a swing that grew, and more while the whole arm lags.
    fn adapt_caution(&self, memory: &mut Fields, shrinkage: Expr) {
        let inertias: Vec<_> = self.joints().map(|i| memory.free_inertia(i)).collect();
        let faint = inertias.iter().copied().sum::<Expr>() * FAINT_COMMAND.powi(2);
        let [agreement, demand] =
            ["agreement", "demand"].map(|name| dot(&inertias, &memory.all(name)));
        let shortfall = -response(agreement, demand, faint) + LEAST_RESPONSE;
        let recovery = shortfall.clamp(0.0, 1.0) * memory.one("elapsed") * TRUST_GROWTH;
        let factor = shrinkage.if_less(1.0, (shrinkage * 0.8).max(0.2), recovery + 1.0);
        let torque_output = not(memory.servo());
        memory.change("caution", 0, |caution| {
            not(super::sane(not(caution) * factor).clamp(LEAST_TRUST, 1.0)) * torque_output
        });
    }
}

/// How many times longer than [`BRISK`] the arm is known to take to react, and at least 1.
pub(super) fn slowness(memory: &Fields) -> Expr {
    ((memory.one("delay") + memory.one("period") * 0.5) / BRISK).max(1.0)
}

/// The actual acceleration over the commanded one. Under a faint command it is neither good nor bad.
fn response(agreement: Expr, demand: Expr, faint: Expr) -> Expr {
    (agreement + faint * LEAST_RESPONSE) / (demand + faint)
}

/// Feeds a joint's change of speed to the three filters of one acceleration, and returns the last.
fn filter(memory: &mut Fields, signal: &str, joint: usize, change: Expr) -> Expr {
    let (h, slow_seconds) = (memory.one("elapsed"), slowness(memory) * SLOW);
    let mut feed = |filter: &str, integral: Expr, seconds: Expr| {
        let name = format!("{signal}_{filter}");
        memory.change(&name, joint, |old| filtered(old, integral, h, seconds))
    };
    feed("quick", change, QUICK.into());
    let slow = feed("slow", change, slow_seconds);
    feed("smooth", h * slow, slow_seconds)
}

/// The acceleration, in the band of ringing, that noise does not explain.
pub(super) fn ringing_threshold(memory: &Fields, joint: usize) -> Expr {
    let least = Expr::ONE / (memory.one("period") + QUICK) * RINGING_SPEED;
    least.max(memory.at("noise", joint) * NOISE_MEDIANS)
}

fn ringing(memory: &mut Fields, joint: usize) -> Ringing {
    let (h, peak_seconds) = (memory.one("elapsed"), slowness(memory) * PEAK_SECONDS);
    let [commanded, actual] = ["commanded", "actual"].map(|signal| {
        memory.at(&format!("{signal}_quick"), joint) - memory.at(&format!("{signal}_slow"), joint)
    });
    let (size, threshold) = (actual.abs(), ringing_threshold(memory, joint));
    // Stepping up when below a sample and down when above it finds the median. After the first
    // 0.1 s the steps are small, so that ringing is not taken for noise.
    let median = threshold / NOISE_MEDIANS;
    let step = (h * memory.one("age").if_less(0.1, 25.0, 0.3)).min(0.5);
    memory.set_at(
        "noise",
        joint,
        median * (median.if_less(size, step, -step) + 1.0),
    );

    let command = memory.change("commanded_peak", joint, |peak| {
        decayed(peak, h, peak_seconds).max(commanded.abs())
    });
    let peak = memory.at("actual_peak", joint);
    let left = decayed(peak, h, peak_seconds);
    memory.set_at("actual_peak", joint, left.abs().if_less(size, actual, left));
    // While the arm is being stopped, even a swing that the commands explain must not grow.
    let too_light =
        (command * memory.stopped().choose(1.0, MOST_RESPONSE) + threshold * 2.0).less(size);
    let reversed = (actual * peak).less(0.0) * (threshold * 2.0).less(peak.abs());
    let growing = reversed * (peak.abs() * 1.2).less(size) * too_light;
    let explained =
        command * FROM_COMMANDS + memory.at("actual_smooth", joint).abs() * FROM_SLOW_MOTION;
    Ringing {
        excess: (size - explained) / threshold - 1.0,
        shrinkage: growing.choose(peak.abs() / size.max(TINY), 1.0),
    }
}

fn next_boost(memory: &mut Fields, joint: usize, faint: Expr, ringing: Expr) -> Expr {
    let (h, boost, slowness) = (
        memory.one("elapsed"),
        memory.at("boost", joint),
        slowness(memory),
    );
    // Noise alone passes the threshold now and then, but not by this much.
    let rings = Expr::from(0.3).less(ringing);
    let onset = rings * memory.at("wariness", joint).less(0.9);
    let edge = memory.change("edge", joint, |edge| onset.choose(boost, edge));
    let wariness = memory.change("wariness", joint, |old| {
        decayed(old, h, WARY_SECONDS).max(rings)
    });
    let near_edge = (edge * SAFE_SHARE).less(boost + BOOST_SEED / 3.0);

    let response = response(
        memory.at("agreement", joint),
        memory.at("demand", joint),
        faint,
    );
    let pushed = (response - MOST_RESPONSE) * 0.3;
    let shortfall = (-response + LEAST_RESPONSE).max(pushed).min(LEAST_RESPONSE);
    let error = memory.at("commanded_smooth", joint) - memory.at("actual_smooth", joint);
    let urgency = ((error / URGENT).square() + 1.0).min(MOST_URGENCY);
    let growth = urgency * BOOST_GROWTH / (slowness + wariness * near_edge * WARINESS);
    let rate = shortfall * Expr::ZERO.if_less(shortfall, growth, BOOST_DECAY);
    let exponent = (rate - ringing.clamp(0.0, 10.0) * BOOST_CUT) * h;
    // A rational stand-in for the exponential, which is positive whatever the exponent.
    let series = exponent.abs() * (exponent.abs() * 0.5 + 1.0) + 1.0;
    let factor = exponent.if_less(0.0, Expr::ONE / series, series.min(2.0));
    let seed = Expr::from(BOOST_SEED) / slowness;
    ((boost + seed) * factor - seed).clamp(0.0, MOST_BOOST)
}

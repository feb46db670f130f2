//! The mathematics of the built-in strategies. Every robot has these, with a controller or not.
//!
//! **Hypotheses.** Accelerations are affine in the wrench, so the misfit of a change `d` of wrench
//! with a motion is `|r - J'd|²` exactly, where `r` is the joint torque that the motion lacked.

use std::f64::consts::TAU;

use super::trace;
use crate::dynamics::{Ldl, Load, Matrix, Tree};
use crate::graph::{Expr, Function, Signature, dot};
use crate::record::{Fields, Record};

/// The ridge of the fit, as a share of the mean squared lever. Where the joints can hardly feel
/// some wrench, as at a singularity, the estimate of it stays as it was.
const RIDGE: f64 = 1e-3;

/// The radius of the hypotheses, as a multiple of how far the estimate has lately trailed the force.
const REACH: f64 = 2.0;

/// Steps of the additive sequence that fills a cube most evenly: 1/x, 1/x², 1/x³ for x⁴ = x + 1.
const STRIDES: [f64; 3] = [
    0.819_172_513_396_164,
    0.671_043_606_703_789,
    0.549_700_477_901_970,
];

/// A plan's violation of the dynamics that needs no price.
const NEGLIGIBLE: f64 = 1e-4;

/// Arithmetic on a misfit above this would overflow in the solver.
const HUGE: f64 = 1e30;

pub(crate) struct Strategies<'a> {
    tree: &'a Tree,
    has_payload: bool,
    /// What the strategy `Hypotheses` has learnt. It starts as zeros.
    pub belief: Record,
}

impl<'a> Strategies<'a> {
    #[rustfmt::skip]
    pub fn new(tree: &'a Tree, has_payload: bool) -> Self {
        let belief = Record(vec![
            // The hosts read these three by their places.
            ("estimate", 6),
            ("radius", 1),
            ("temperature", 1),  // twice the mean misfit that the trend leaves for each joint
            ("trend", 6),        // the mean of what each motion's own fit adds to the estimate
            ("lag", 6),          // the part of the trend that the estimate has yet to take up
            ("point", 3),        // the last of the sequence, in the unit cube
            // The misfit of the last motion, about the wrench that was assumed for it.
            ("informed", 1), ("assumed", 6), ("normal", 36), ("slope", 6), ("size", 1),
        ]);
        Self { tree, has_payload, belief }
    }

    pub fn functions(&self) -> Vec<Function> {
        if self.tree.model.is_underactuated() {
            return vec![sweep_rho(), score_rho(), blend_share()];
        }
        vec![
            self.learn_wrench(),
            self.draw_wrench(),
            sweep_rho(),
            score_rho(),
            blend_share(),
        ]
    }

    fn belief(&self, f: &mut Signature) -> Fields<'_> {
        self.belief.declare(f, "belief", "what has been learnt")
    }

    fn learn_wrench(&self) -> Function {
        let doc = "Moves the estimate of the wrench towards what best explains a motion.";
        trace("learn_wrench", doc, |f| {
            let n = self.tree.dof();
            let seconds = f.scalar("seconds", "the motion's duration");
            let memory = f.scalar("memory", "the estimate's time constant");
            let before = f.input("before", "the state at its start", 2 * n);
            let after = f.input("after", "the state at its end", 2 * n);
            let torque = f.input("torque", "the mean torque in between", n);
            let limit = f.input("limit", "the torque limits", n);
            let payload = f.input("payload", "the solver's, or zeros", 10);
            let mut belief = self.belief(f);

            // Midway, the change of position gives the true mean speed, even of a light, damped
            // joint that settles within the step.
            let change = (0..2 * n).map(|i| match i < n && self.tree.model.is_periodic(i) {
                true => super::wrapped(after[i] - before[i]),
                false => after[i] - before[i],
            });
            let change: Vec<_> = change.collect();
            let q: Vec<_> = (0..n).map(|i| before[i] + change[i] * 0.5).collect();
            let rates: Vec<_> = change.iter().map(|&x| x * (Expr::ONE / seconds)).collect();
            let assumed = belief.all("estimate");
            let load = Load {
                wrench: Some(&assumed),
                payload: self.has_payload.then_some(&payload),
                ..Load::default()
            };
            let midway = self.tree.at(&q, load);
            let needed = midway.inverse_dynamics(&rates[..n], &rates[n..]);
            let lacking: Vec<_> = (0..n).map(|i| needed[i] - torque[i]).collect();

            // A faulty reading counts for no more than the joints could do about it.
            let excess = (0..n).fold(Expr::ONE, |most, i| most.max(lacking[i].abs() / limit[i]));
            let usable = dot(&lacking, &lacking).less(HUGE * HUGE);
            let lacking: Vec<_> = lacking.iter().map(|&x| x * (Expr::ONE / excess)).collect();
            let size = dot(&lacking, &lacking);
            let usable = usable * size.less(HUGE);
            let rows = midway.jacobian(self.tree.model.tip);
            let product =
                |a: &Vec<Expr>| rows.iter().map(|b| usable.choose(dot(a, b), 0.0)).collect();
            let normal: Matrix = rows.iter().map(product).collect();
            let slope: Vec<_> = rows
                .iter()
                .map(|row| usable.choose(dot(row, &lacking), 0.0))
                .collect();
            belief.set("informed", usable);
            belief.set_all("assumed", &assumed);
            belief.set_all("normal", &normal.concat());
            belief.set_all("slope", &slope);
            belief.set("size", usable.choose(size, 0.0));

            let gain = usable * (Expr::ONE - (-seconds / memory).exp());
            let left = misfit(&belief, &belief.all("trend")) * (2.0 / n as f64);
            belief.change("temperature", 0, |old| old + gain * (left - old));
            for (i, fit) in least_misfit(normal, slope).into_iter().enumerate() {
                belief.change("estimate", i, |old| old + gain * fit);
                let trend = belief.change("trend", i, |old| old + gain * (fit - old));
                belief.change("lag", i, |old| usable.choose(trend - gain * trend, old));
            }
            let lag = belief.all("lag");
            belief.set("radius", dot(&lag[..3], &lag[..3]).sqrt() * REACH);
            belief.store(f);
        })
    }

    fn draw_wrench(&self) -> Function {
        let doc = "One problem's hypothesis, and its misfit with the last motion.";
        trace("draw_wrench", doc, |f| {
            let problem = f.scalar(
                "problem",
                "0 takes the estimate, 1 adds its lag, the rest scatter",
            );
            let moved = f.scalar(
                "moved",
                "1 after `learn_wrench`; at 0, all take the estimate",
            );
            let mut belief = self.belief(f);
            let informed = moved * belief.one("informed");
            let scattered = informed * Expr::from(1.5).less(problem);
            let [volume, height, turn] = [0, 1, 2].map(|i| {
                belief.change("point", i, |old| {
                    let next = old + scattered * STRIDES[i];
                    next - Expr::ONE.less(next)
                })
            });
            let length = belief.one("radius") * (volume.max(1e-18).ln() / 3.0).exp() * scattered;
            let z = height * 2.0 - 1.0;
            let (ring, (sin, cos)) = ((Expr::ONE - z * z).max(0.0).sqrt(), (turn * TAU).sin_cos());
            let direction = [
                ring * cos,
                ring * sin,
                z,
                Expr::ZERO,
                Expr::ZERO,
                Expr::ZERO,
            ];
            let leading = informed * (problem - 1.0).abs().less(0.5);
            let wrench: Vec<_> = (0..6)
                .map(|i| {
                    belief.at("estimate", i) + leading * belief.at("lag", i) + length * direction[i]
                })
                .collect();
            let change: Vec<_> = (0..6)
                .map(|i| wrench[i] - belief.at("assumed", i))
                .collect();
            let score = informed * misfit(&belief, &change);
            belief.store(f);
            f.output("wrench", "a force then a torque", &wrench);
            f.output("score", "the misfit", &[score]);
        })
    }
}

/// `|r - J' change|²`.
fn misfit(belief: &Fields, change: &[Expr]) -> Expr {
    let normal = belief.all("normal");
    let pulled: Vec<_> = normal.chunks(6).map(|row| dot(row, change)).collect();
    (belief.one("size") - dot(&belief.all("slope"), change) * 2.0 + dot(&pulled, change)).max(0.0)
}

fn least_misfit(mut normal: Matrix, slope: Vec<Expr>) -> Vec<Expr> {
    // Forces and torques differ in unit, so each has a ridge of its own.
    for block in [0..3, 3..6] {
        let mean = block.clone().map(|i| normal[i][i]).sum::<Expr>() / 3.0;
        block.for_each(|i| normal[i][i] += mean * RIDGE + 1e-9);
    }
    Ldl::new(normal).solve(slope)
}

fn sweep_rho() -> Function {
    let doc = "One problem's rho, of a batch that is spaced logarithmically.";
    trace("sweep_rho", doc, |f| {
        let problem = f.scalar("problem", "its index");
        let last = f.scalar("last", "the last problem's index");
        let (lowest, highest) = (f.scalar("lowest", "rho"), f.scalar("highest", "rho"));
        let share = last.if_less(0.5, 0.5, problem / last);
        let rho = highest * ((lowest / highest).ln() * (Expr::ONE - share)).exp();
        f.output("rho", "its value", &[rho.clamp(lowest, highest)]);
    })
}

fn score_rho() -> Function {
    let doc = "A plan's merit, or the worst score if its violation has no price.";
    trace("score_rho", doc, |f| {
        let [step_size, cost, merit, violation] =
            ["step_size", "cost", "merit", "violation"].map(|name| f.scalar(name, "the plan's"));
        // A problem whose last factorisation failed has no multipliers.
        let priced = Expr::ZERO.less(step_size).max(cost.less(merit));
        let worst = Expr::from(NEGLIGIBLE).if_less(violation, f64::MAX, merit);
        f.output("score", "lower is better", &[priced.choose(merit, worst)]);
    })
}

fn blend_share() -> Function {
    let doc = "How far a running mean moves towards one more plan.";
    trace("blend_share", doc, |f| {
        let excess = f.scalar("excess", "the plan's score less the leader's");
        let temperature = f.scalar("temperature", "above zero");
        let total = f.input("total", "the sum of the weights so far; 1 at first", 1)[0];
        let weight = (-excess / temperature).exp();
        f.update("total", 0, &[total + weight]);
        f.output("share", "from 0 to a half", &[weight / (total + weight)]);
    })
}

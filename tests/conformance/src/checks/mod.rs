//! The checks, and the robots that each runs on.

mod batch;
mod constraints;
mod inputs;
mod limits;
mod numerics;
mod rates;
mod scale;
mod targets;
mod underactuated;
mod warm_start;

use crate::Role::*;
use crate::task::Case;

/// A name, whether it suits a case, and the check.
pub type Check = (&'static str, fn(&Case) -> bool, fn(&Case));

fn constrained(case: &Case) -> bool {
    case.robot.plays(Constrained)
}

fn every(case: &Case) -> bool {
    !constrained(case) && !underactuated(case)
}

fn underactuated(case: &Case) -> bool {
    case.robot.plays(Underactuated)
}

fn legged(case: &Case) -> bool {
    underactuated(case) && case.robot.feet > 0
}

fn direct(case: &Case) -> bool {
    every(case) && !case.pcg
}

fn small(case: &Case) -> bool {
    case.robot.plays(Behaviour)
}

fn indy(case: &Case) -> bool {
    case.robot.plays(Figure8)
}

fn two_link(case: &Case) -> bool {
    case.robot.plays(LightArm)
}

fn bundled(case: &Case) -> bool {
    case.robot.plays(Bundled)
}

macro_rules! checks {
    ($($module:ident::$check:ident: $suits:expr,)*) => {
        pub const ALL: &[Check] = &[$((stringify!($check), $suits, $module::$check)),*];
    };
}

checks! {
    numerics::step_matches_the_kkt_system: every,
    numerics::converges_to_a_stationary_point: every,
    numerics::simulate_matches_the_integrator: direct,
    numerics::stiff_damping_is_stable: |c| direct(c) && c.robot.plays(StiffDamping),
    numerics::gains_match_the_kkt_system: direct,
    numerics::gains_match_differences_of_the_solution: |c| direct(c) && bundled(c) && !c.robot.single(),
    numerics::payload_matches_pinocchio: |c| direct(c) && bundled(c),
    numerics::figure8_meets_its_reference_cost: indy,
    batch::problems_match_their_solo_solves: |c| indy(c) || small(c),
    batch::runs_and_threads_change_no_bit: small,
    batch::a_new_weight_counts_in_the_next_solve: small,
    batch::problems_stop_on_their_own: small,
    batch::a_diverging_problem_is_alone: |c| indy(c) || small(c),
    batch::a_spent_budget_ends_the_solve: small,
    warm_start::reset_gives_a_new_solver: small,
    warm_start::a_cold_start_holds_the_state: small,
    warm_start::shifting_interpolates_and_repeats_the_end: |c| direct(c) && c.robot.knots <= 128,
    warm_start::the_batch_adopts_one_solution: small,
    warm_start::iterations_go_on_across_solves: small,
    inputs::bad_input_is_named_and_changes_nothing: |c| direct(c) && c.robot.plays(BadInputs),
    inputs::bad_choices_are_named: |c| direct(c) && c.robot.plays(BadChoices),
    inputs::every_shape_means_the_same: |c| direct(c) && small(c),
    inputs::a_free_torque_solves: small,
    inputs::every_input_reads_back: |c| direct(c) && (small(c) || two_link(c)),
    inputs::pcg_is_refused_with_acceleration: |c| every(c) && c.robot.has_acceleration(),
    limits::optima_match_ipopt: |c| bundled(c) && (direct(c) || !c.robot.single()),
    limits::the_plant_stays_within_limits: |c| direct(c) && c.robot.plays(ClosedLoop),
    limits::a_start_outside_is_steered_back: |c| direct(c) && indy(c),
    limits::a_limit_acts_in_the_iteration_that_first_passes_it: |c| small(c) && !c.pcg,
    limits::torque_is_clipped_and_violation_reported: |c| small(c) || c.robot.plays(Large),
    rates::rate_violations_are_reported: two_link,
    rates::the_first_control_keeps_to_the_last_torque: two_link,
    rates::loose_rate_limits_change_nothing: two_link,
    scale::optima_match_the_recorded_ones: |c| c.robot.plays(RecordedOptima),
    scale::a_weak_motor_balances: two_link,
    scale::unmet_limits_do_not_converge: two_link,
    scale::mass_does_not_change_the_motion: |c| c.robot.plays(HeavyArm),
    scale::spread_weights_give_the_kkt_step: |c| direct(c) && c.robot.plays(SpreadWeights),
    scale::a_heavy_last_speed_weight_gives_the_kkt_step: |c| direct(c) && c.robot.plays(SpreadWeights),
    constraints::constrained_optima_match_ipopt: constrained,
    constraints::each_violation_is_reported: constrained,
    constraints::the_last_of_256_obstacles_counts: constrained,
    constraints::a_moving_obstacle_ages_and_fills_its_way_ahead: constrained,
    constraints::a_start_in_collision_is_steered_out: constrained,
    constraints::an_impossible_constraint_does_not_converge: constrained,
    constraints::bad_solids_are_named_and_change_nothing: constrained,
    constraints::rows_need_limits_and_riccati: constrained,
    underactuated::steps_and_gains_match_the_kkt_system: underactuated,
    underactuated::simulate_matches_pinocchio: underactuated,
    underactuated::the_constrained_optimum_matches: underactuated,
    underactuated::pcg_is_refused: underactuated,
    underactuated::feet_keep_to_each_problems_schedule: legged,
    underactuated::orientations_stay_on_their_manifold: legged,
    underactuated::bad_quaternions_and_schedules_are_named: legged,
    targets::whole_turns_give_the_same_torque: two_link,
    targets::a_posture_goes_the_short_way: two_link,
    targets::a_goal_that_was_not_given_pulls_nowhere: two_link,
}

/* A caller of today's headers, which `run` links to a library whose structures have all grown. ASan
 * reports any access past the end of the caller's structures. */
#include <math.h>
#include <two_link_n4_controller.h>

#include "expect.h"

static const double STATE[4] = {0.3, 0.1, 0, 0}, GOALS[6] = {0.2, 0, 0.2, 0.1, 0, 0.3};

static void solver_takes_the_earlier_sizes(void) {
    two_link_n4_options options;
    two_link_n4_solver* solver;
    two_link_n4_report reports[2], second;
    EXPECT(!two_link_n4_default_options(&options, sizeof options) && options.size == sizeof options);
    options.batch = 2;
    EXPECT(!two_link_n4_create(&options, &solver));
    EXPECT(two_link_n4_options_of(solver)->size > sizeof options && two_link_n4_options_of(solver)->batch == 2);
    EXPECT(!two_link_n4_reset(solver, TWO_LINK_N4_ALL, STATE, 4));
    EXPECT(!two_link_n4_set_per_problem(solver, TWO_LINK_N4_INPUT_GOAL, GOALS, 6) && !two_link_n4_solve(solver, 1));
    EXPECT(!two_link_n4_reports(solver, TWO_LINK_N4_ALL, reports, 2, sizeof *reports));
    EXPECT(!two_link_n4_reports(solver, 1, &second, 1, sizeof second));
    EXPECT(reports[1].iterations == 1 && reports[1].cost == second.cost && reports[0].cost != second.cost);
    EXPECT(two_link_n4_reports(solver, 1, reports, 1, sizeof second + 4) == TWO_LINK_N4_ERROR_ARGUMENT);
    EXPECT(two_link_n4_reports(solver, 1, reports, 1, sizeof second + 16) == TWO_LINK_N4_ERROR_ARGUMENT);
    two_link_n4_destroy(solver);
}

static void controller_takes_the_earlier_sizes(void) {
    const double rest[2] = {0};
    double holding[2];
    two_link_n4_controller_options options;
    two_link_n4_controller* controller;
    two_link_n4_goal goal = {.size = sizeof goal, .position = GOALS, .position_len = 3};
    two_link_n4_command command;
    EXPECT(!two_link_n4_controller_default_options(&options, sizeof options));
    EXPECT(!two_link_n4_controller_create(&options, &controller));
    EXPECT(!two_link_n4_controller_step(controller, 0, STATE, 4, &goal, &command, sizeof command));
    EXPECT(!two_link_n4_inverse_dynamics(STATE, rest, rest, NULL, holding));
    EXPECT(command.source == TWO_LINK_N4_SOURCE_SOLVED && fabs(command.torque[0] - holding[0]) < 1e-6);
    two_link_n4_controller_destroy(controller);
}

int main(void) {
    solver_takes_the_earlier_sizes();
    controller_takes_the_earlier_sizes();
    return 0;
}

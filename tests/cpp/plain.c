/* The C interface from C99: its fixed values, its tables, and what it does with bad arguments. */
#include <iiwa14_n64.h>
#include <math.h>
#include <small_n4.h>
#include <string.h>

#include "expect.h"

#define REFUSES(call, word) EXPECT((call) == SMALL_N4_ERROR_ARGUMENT && strstr(small_n4_last_error(), word))

static void inputs_keep_their_values(void) {
    static const char* const NAMES[] = {
        "state", "goal", "wrench", "tip_weight", "final_tip_weight", "velocity_weight",
        "torque_weight", "rho", "tolerance", "feasibility_tolerance", "pcg_tolerance",
        "pcg_iterations", "position_limits", "velocity_limit", "torque_limit", "limit_penalty",
    };
    for (int id = 0; id < 16; ++id) {
        EXPECT(iiwa14_n64_input_at(id)->input == id && !strcmp(iiwa14_n64_input_at(id)->name, NAMES[id]));
    }
    EXPECT(SMALL_N4_INPUT_POSTURE == 20 && SMALL_N4_INPUT_CENTRE == 1000 && SMALL_N4_INPUT_NEAR_WEIGHT == 1001);
}

static void tables_describe_the_robot(void) {
    const small_n4_robot_info* robot = small_n4_robot();
    EXPECT(robot->nq == 3 && robot->knots == 4 && !strcmp(robot->precision, "f32"));
    EXPECT(!strcmp(robot->joints[0], "joint1 \"*/ \\ \?\?/ {{ \303\251"));
    EXPECT(small_n4_input_at(robot->inputs - 1) && !small_n4_input_at(robot->inputs));
    const small_n4_input_info* centre = small_n4_input_at(robot->inputs - 2);
    EXPECT(!strcmp(centre->name, "centre") && centre->width == 3 && centre->per_knot && centre->defaults[2] == 0.5);

    small_n4_input input;
    EXPECT(small_n4_find_input("centre", &input) == SMALL_N4_OK && input == SMALL_N4_INPUT_CENTRE);
    REFUSES(small_n4_find_input("payload", &input), "payload = true");
    REFUSES(small_n4_find_input("gaol", &input), "goal");
}

static void bad_arguments_are_named(void) {
    small_n4_options options;
    small_n4_solver* solver;
    small_n4_report reports[2];
    double values[64] = {0};
    REFUSES(small_n4_default_options(&options, sizeof options - 8), "size");
    EXPECT(small_n4_default_options(&options, sizeof options) == SMALL_N4_OK);
    options.backend = 7;
    REFUSES(small_n4_create(&options, &solver), "backend");
    EXPECT(!solver);
    REFUSES(small_n4_create(NULL, &solver), "options");
    REFUSES(small_n4_solve(NULL, 1), "solver");

    options.backend = SMALL_N4_BACKEND_CUDA;
    EXPECT(small_n4_create(&options, &solver) == SMALL_N4_ERROR_UNAVAILABLE);
    options.backend = SMALL_N4_BACKEND_AUTO;
    options.batch = 2;
    EXPECT(small_n4_create(&options, &solver) == SMALL_N4_OK);
    EXPECT(small_n4_options_of(solver)->backend == SMALL_N4_BACKEND_CPU);
    REFUSES(small_n4_set(solver, 0, SMALL_N4_INPUT_GOAL, NULL, 3), "null");
    REFUSES(small_n4_set(solver, -2, SMALL_N4_INPUT_GOAL, values, 3), "problem");
    REFUSES(small_n4_set(solver, 0, 999, values, 3), "999");
    REFUSES(small_n4_adopt(solver, 0), "solve first");
    REFUSES(small_n4_solve_within(solver, 1, NAN), "seconds");
    REFUSES(small_n4_states(solver, SMALL_N4_ALL, values, 24), "give 48");
    REFUSES(small_n4_gains(solver, 1, NULL, 18), "null");
    REFUSES(small_n4_reports(solver, SMALL_N4_ALL, reports, 1, sizeof *reports), "give 2");
    EXPECT(small_n4_reports(solver, SMALL_N4_ALL, reports, 2, sizeof *reports) == SMALL_N4_OK);
    EXPECT(reports[1].status == SMALL_N4_STATUS_UNSOLVED);
    values[1] = INFINITY;
    REFUSES(small_n4_tip(values, values + 8, NULL, NULL), "`q` has inf at index 1");
    small_n4_destroy(solver);
    small_n4_destroy(NULL);
}

int main(void) {
    inputs_keep_their_values();
    tables_describe_the_robot();
    bad_arguments_are_named();
    return 0;
}

/* Makes one call for `messages.py`, which describes the arguments. `src/calls.rs` is its twin. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tree_oblique_n16_controller.h"

#define C(name) tree_oblique_n16_##name
#define K(name) TREE_OBLIQUE_N16_##name
#define IS(word) (!strcmp(verb, word))

enum { ROOM = 1024 };
static const double ZEROS[ROOM];
static double x[ROOM], out[ROOM];
static size_t len;

static C(code) on_a_controller(const char* verb) {
    C(controller_options) options;
    C(controller)* controller;
    C(goal) goal = {.size = sizeof goal};
    C(command) command;
    C(code) code = C(controller_default_options)(&options, sizeof options);
    options.backend = K(BACKEND_CPU);
    if (IS("delay")) options.delay = x[0];
    else if (IS("torque_tolerance")) options.torque_tolerance = x[0];
    else if (IS("torque_rate")) options.torque_rate = x, options.torque_rate_len = len;
    else if (IS("memory")) options.strategy = K(STRATEGY_HYPOTHESES), options.memory = x[0];
    else if (IS("sweep")) options.strategy = K(STRATEGY_RHO_SWEEP), options.lowest_rho = x[0], options.highest_rho = x[1];
    else if (IS("position")) goal.position = x, goal.position_len = len;
    else if (IS("rotation")) goal.rotation = x, goal.rotation_len = len;
    else if (IS("quaternion")) goal.quaternion = x, goal.quaternion_len = len;
    else if (!IS("times")) abort();
    if (code || (code = C(controller_create)(&options, &controller))) return code;
    for (size_t i = 0; !code && i < (IS("times") ? len : 1); ++i) {
        code = C(controller_step)(controller, IS("times") ? x[i] : 0, ZEROS, K(NX), &goal, &command, sizeof command);
    }
    C(controller_destroy)(controller);
    return code;
}

static C(code) on_a_solver(C(solver)* solver, size_t batch, const char* verb, C(input) input) {
    if (IS("set")) return C(set)(solver, K(ALL), input, x, len);
    if (IS("set_per_problem")) return C(set_per_problem)(solver, input, x, len);
    if (IS("set_per_knot")) return C(set_per_knot)(solver, input, x, len);
    if (IS("reset")) return C(reset)(solver, K(ALL), x, len);
    if (IS("reset_for")) return C(reset)(solver, (int64_t)x[0], ZEROS, K(NX));
    if (IS("warm_start")) return C(warm_start)(solver, K(ALL), ZEROS, K(N) * K(NX), x, len);
    if (IS("adopt")) return C(adopt)(solver, (int64_t)x[0]);
    if (IS("shift")) return C(shift)(solver, K(ALL), x[0]);
    if (IS("simulate")) return C(simulate)(solver, x, len, ZEROS, K(NU), 0.01, out, batch * K(NX));
    if (IS("tip")) return C(tip)(x, out, NULL, NULL);
    return on_a_controller(verb);
}

int main(int count, char** arguments) {
    const size_t batch = strtoul(arguments[1], NULL, 10);
    const char* verb = arguments[2];
    C(options) options;
    C(solver)* solver = NULL;
    C(input) input;
    for (int i = 4; i < count; ++i) x[len++] = strtod(arguments[i], NULL);
    if (C(default_options)(&options, sizeof options)) abort();
    options.backend = K(BACKEND_CPU);
    options.batch = batch;
    if (IS("threads")) options.threads = (size_t)x[0];
    if (IS("dt")) options.dt = x[0];
    if (IS("pcg")) options.linear_solver = K(LINEAR_SOLVER_PCG);
    if (C(create)(&options, &solver) || C(find_input)(arguments[3], &input) || on_a_solver(solver, batch, verb, input) ||
        C(get)(solver, K(ALL), K(INPUT_GOAL), out, batch * K(N) * 3)) {
        printf("%s", C(last_error)());
    } else {
        for (size_t i = 0; i < 6 * batch; ++i) printf("%g ", out[i / 6 * 3 * K(N) + i % 6]);
    }
    C(destroy)(solver);
    return 0;
}

/* The controller from C, with its defaults: the first command holds the arm up. */
#include <math.h>
#include <stdio.h>

#include "tree_oblique_n16_controller.h"

int main(void) {
    const double state[6] = {0.3, 0.1, -0.4, 0, 0, 0}, rest[3] = {0}, point[3] = {0.4, 0.5, 0};
    double holding[3];
    tree_oblique_n16_controller_options options;
    tree_oblique_n16_controller* controller = NULL;
    tree_oblique_n16_goal goal = {0};
    tree_oblique_n16_command command;
    int wrong = 0, i;

    goal.size = sizeof goal;
    goal.position = point;
    goal.position_len = 3;
    if (tree_oblique_n16_controller_default_options(&options, sizeof options) ||
        tree_oblique_n16_controller_create(&options, &controller) ||
        tree_oblique_n16_controller_step(controller, 0, state, 6, &goal, &command, sizeof command) ||
        tree_oblique_n16_inverse_dynamics(state, rest, rest, NULL, holding)) {
        fprintf(stderr, "%s\n", tree_oblique_n16_last_error());
        return 1;
    }
    for (i = 0; i < 3; ++i) wrong |= !(fabs(command.torque[i] - holding[i]) < 1e-6);
    tree_oblique_n16_controller_destroy(controller);
    return wrong;
}

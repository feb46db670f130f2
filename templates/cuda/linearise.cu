/// Each knot's quadratic model. A thread per knot, whose unrolled dynamics fit its registers.
GATO_KERNEL(WARP) linearise(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = warp_knot();
    if (knot >= KNOTS || !problem.running()) return;
    const Table z = problem.table(AT_Z);
    robot::linearise<Real>(Real(knot), problem.report()[REPORT_RHO], problem.settings(),
                           problem.targets(knot), problem.weights(knot), z.frozen(knot),
                           z.frozen(successor(knot)), problem.table(AT_MODEL)[knot]);
}

/// Steps each problem's model. A thread per problem.
GATO_KERNEL(WARP) simulate(Arguments arguments) {
    const size_t index = blockIdx.x * WARP + threadIdx.x, batch = arguments.batch;
    if (index >= batch) return;
    Real* const z = arguments.probe + 1;
    robot::simulate<Real>(*arguments.probe, Problem(arguments, int(index)).settings(),
                          Frozen<1>{z + index * NZ}, z + batch * NZ + index * NX);
}

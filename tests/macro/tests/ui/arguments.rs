use gato_runtime::gato_robot;

gato_robot!(N = 64);
gato_robot!("indy7.urdf");
gato_robot!("indy7.urdf", N = 1);
gato_robot!("indy7.urdf", N = 8, N = 16);
gato_robot!("indy7.urdf", N = 8, knots = 8);
gato_robot!("indy7.urdf", N = 8, integrator = euler);
gato_robot!("indy7.urdf", N = 8, precision = f16);
gato_robot!("indy7.urdf", N = 8, gravity = [0, -9.81]);
gato_robot!("indy7.urdf", N = 8, lock = ["joint1" = 90deg]);

fn main() {}

use gato_runtime::gato_robot;

gato_robot!("indy7.urdf", N = 8, costs = [posture, pose]);
gato_robot!("indy7.urdf", N = 8, costs = [a = 2 * tan(q[0])]);
gato_robot!("indy7.urdf", N = 8, costs = [a = q[0] % 2]);
gato_robot!("indy7.urdf", N = 8, costs = [a = v[1] - q[6]]);
gato_robot!("indy7.urdf", N = 8, costs = [a = 1 + norm(position("elbow"))]);
gato_robot!("indy7.urdf", N = 8, costs = [a = hinge(radius - q[0])]);
gato_robot!("indy7.urdf", N = 8, costs = [a = 2 * (position(tip) - q)]);
gato_robot!("indy7.urdf", N = 8, costs = [a = dot(q)]);
gato_robot!("indy7.urdf", N = 8, costs = [a = q / 0]);
gato_robot!("indy7.urdf", N = 8, costs = [a = q, a = v]);
gato_robot!("indy7.urdf", N = 8, parameters = [goal = 1]);

fn main() {}

//! Random but physically possible robots, as URDF.

/// SplitMix64: a seed must give the committed trees for ever, which `rand` does not promise.
pub struct Random(pub u64);

impl Random {
    /// A multiple of 0.001, so that it prints briefly and exactly.
    pub fn between(&mut self, lower: f64, upper: f64) -> f64 {
        let thousandths = self.below(((upper - lower) * 1000.0).round() as usize + 1);
        ((lower * 1000.0).round() + thousandths as f64) / 1000.0
    }

    pub fn vector(&mut self, length: usize, most: f64) -> Vec<f64> {
        (0..length).map(|_| self.between(-most, most)).collect()
    }

    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) % count as u64) as usize
    }

    fn triple(&mut self, most: f64) -> String {
        let words: Vec<_> = self.vector(3, most).iter().map(f64::to_string).collect();
        words.join(" ")
    }

    /// Half are unturned, so that the compiler's folding of zeros and ones is tried too.
    fn origin(&mut self, reach: f64) -> String {
        let xyz = self.triple(reach);
        match self.below(2) {
            0 => format!(r#"<origin xyz="{xyz}"/>"#),
            _ => format!(r#"<origin xyz="{xyz}" rpy="{}"/>"#, self.triple(3.0)),
        }
    }

    fn axis(&mut self) -> String {
        const ALIGNED: [&str; 6] = ["1 0 0", "0 1 0", "0 0 1", "-1 0 0", "0 -1 0", "0 0 -1"];
        match ALIGNED.get(self.below(2 * ALIGNED.len())) {
            Some(&axis) => axis.to_owned(),
            None => self.triple(1.0),
        }
    }

    fn link(&mut self, name: &str) -> String {
        let (origin, mass) = (self.origin(0.1), self.between(0.5, 3.0));
        // No moment reaches twice another, so the triangle inequality holds.
        let [x, y, z] = [(); 3].map(|()| self.between(0.016, 0.03));
        format!(
            r#"  <link name="{name}">
    <inertial>
      {origin}
      <mass value="{mass}"/>
      <inertia ixx="{x}" ixy="0" ixz="0" iyy="{y}" iyz="0" izz="{z}"/>
    </inertial>
  </link>
"#
        )
    }
}

/// A tree of `joints` moving joints, of which some follow others, with the tip `tool` on the last.
pub fn tree(name: &str, seed: u64, joints: usize) -> String {
    let random = &mut Random(seed);
    let mut urdf = format!(
        "<?xml version=\"1.0\"?>\n<!-- Seed {seed} of gato-codegen/tests/random_trees. -->\n\
         <robot name=\"{name}\">\n  <link name=\"link0\"/>\n"
    );
    let first_leader = random.below(joints) + 1;
    let mut followers = Vec::new();
    for index in 1..=joints {
        let parent = if random.below(2) == 0 {
            index - 1
        } else {
            random.below(index)
        };
        let kind = ["revolute", "revolute", "continuous", "prismatic"][random.below(4)];
        let mut parts = vec![
            random.origin(0.3),
            format!(r#"<axis xyz="{}"/>"#, random.axis()),
        ];
        if random.below(2) == 0 {
            let (damping, friction) = (random.between(0.0, 1.0), random.between(0.0, 0.5));
            parts.push(format!(
                r#"<dynamics damping="{damping}" friction="{friction}"/>"#
            ));
        }
        parts.push(if index != first_leader && random.below(5) == 0 {
            // A leader may come before or after its follower, and may itself follow.
            let leader = followers.get(random.below(4)).unwrap_or(&first_leader);
            let multiplier = random.between(0.3, 1.5) * [1.0, -1.0][random.below(2)];
            let offset = random.between(-0.3, 0.3);
            let mimic = format!(
                r#"<mimic joint="joint{leader}" multiplier="{multiplier}" offset="{offset}"/>"#
            );
            followers.push(index);
            // Other readers insist on a limit, and this one leaves the leader's as it is.
            mimic + "\n    " + r#"<limit lower="-1e30" upper="1e30" effort="300" velocity="100"/>"#
        } else {
            let range = if kind == "continuous" {
                ""
            } else {
                r#" lower="-2" upper="2""#
            };
            format!(r#"<limit{range} effort="300" velocity="5"/>"#)
        });
        let child = format!("link{index}");
        urdf += &joint(&format!("joint{index}"), kind, parent, &child, &parts);
        urdf += &random.link(&child);
    }
    urdf += &joint("tool_mount", "fixed", joints, "tool", &[random.origin(0.2)]);
    urdf + &random.link("tool") + "</robot>\n"
}

fn joint(name: &str, kind: &str, parent: usize, child: &str, parts: &[String]) -> String {
    let parts = parts.join("\n    ");
    format!(
        r#"  <joint name="{name}" type="{kind}">
    <parent link="link{parent}"/>
    <child link="{child}"/>
    {parts}
  </joint>
"#
    )
}

//! The spelling that C++ and CUDA share. `templates/cpp/function.h.jinja` lists what it calls.

use super::dialect::{Dialect, call};
use crate::graph::Operation;

/// `longest_part` is the most instructions that the target's compiler should see in one function.
pub(super) const fn dialect(longest_part: usize) -> Dialect {
    Dialect {
        // GCC keeps a `const` pair of vectors in memory.
        declare: "V",
        variable: "V",
        constant: "constant<V>",
        not_a_number: "__builtin_nan(\"\")",
        operation,
        loops: [
            "for (int $0 = $1; $0 < $2; ++$0) {",
            "for (int $0 = $2; $0-- > $1;) {",
        ],
        loop_hint: "",
        branch: "if (any_less($0, $1)) {",
        uniform: "constant<V>($0[$1])",
        offsets: "static constexpr int $0[$1] = {$2};",
        numbers: "static constexpr double $0[$1] = {$2};",
        lookup: "const int $0 = $1[$2];",
        element: "element($0, $1)",
        deal: "deal<V, $3>({$2}, $0, $1);",
        string,
        longest_part,
        // The order of a call's arguments would be the C++ compiler's to choose.
        deepest_nesting: 0,
    }
}

/// The names keep clear of `<cmath>`, of CUDA's built-in functions and of `<windows.h>`'s macros.
fn operation(operation: Operation) -> &'static str {
    match operation {
        Operation::Add => "$0 + $1",
        Operation::Sub => "$0 - $1",
        Operation::Mul => "$0 * $1",
        Operation::Div => "$0 / $1",
        Operation::Neg => "-$0",
        Operation::MulAdd => "mul_add($0, $1, $2)",
        Operation::MulSub => "mul_sub($0, $1, $2)",
        Operation::NegMulAdd => "neg_mul_add($0, $1, $2)",
        Operation::Min => "minimum($0, $1)",
        Operation::Max => "maximum($0, $1)",
        Operation::Sqrt => "square_root($0)",
        Operation::Abs => "absolute($0)",
        Operation::Round => "nearest($0)",
        Operation::Select => "if_less($0, $1, $2, $3)",
        Operation::Shuffle(shuffle) => call(shuffle),
    }
}

/// Octal escapes have a fixed length, so unlike hexadecimal ones they swallow nothing after them.
fn string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| {
        if byte.is_ascii_alphanumeric() || b" _-.,:+()[]".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    });
    format!("\"{}\"", escaped.collect::<String>())
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_cannot_end_its_literal_or_its_line() {
        assert_eq!(super::string("joint_1"), r#""joint_1""#);
        assert_eq!(
            super::string("\"\n7\\é??/"),
            r#""\042\0127\134\303\251\077\077\057""#
        );
    }
}

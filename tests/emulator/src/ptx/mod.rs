//! The syntax of a PTX module, borrowed from its text.

mod lexer;
mod parser;

pub(crate) use parser::parse;

/// How the bits of a value are read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Class {
    /// Also PTX's untyped bits.
    Unsigned,
    Signed,
    Float,
    Predicate,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Type {
    pub class: Class,
    pub bits: u32,
}

impl Type {
    pub const U32: Self = Self::unsigned(32);
    pub const U64: Self = Self::unsigned(64);

    pub const fn unsigned(bits: u32) -> Self {
        let class = Class::Unsigned;
        Self { class, bits }
    }

    /// Reads a name such as `f32`, without its dot.
    pub fn parse(name: &str) -> Option<Self> {
        let (class, bits) = match name.split_at_checked(1)? {
            ("p", "red") => (Class::Predicate, "1"),
            ("b" | "u", bits @ ("8" | "16" | "32" | "64")) => (Class::Unsigned, bits),
            ("s", bits @ ("8" | "16" | "32" | "64")) => (Class::Signed, bits),
            ("f", bits @ ("32" | "64")) => (Class::Float, bits),
            _ => return None,
        };
        let bits = bits.parse().ok()?;
        Some(Self { class, bits })
    }

    pub fn with_bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }

    pub fn is_wide(self) -> bool {
        self.bits == 64
    }

    pub fn is_signed(self) -> bool {
        self.class == Class::Signed
    }

    pub fn is_float(self) -> bool {
        self.class == Class::Float
    }

    /// The integer that the low bits of `raw` stand for.
    pub fn integer(self, raw: u64) -> i128 {
        let spare = 64 - self.bits;
        if self.is_signed() {
            ((raw << spare) as i64 >> spare).into()
        } else {
            (raw << spare >> spare).into()
        }
    }

    /// The float that the low bits of `raw` stand for.
    pub fn float(self, raw: u64) -> f64 {
        if self.is_wide() {
            f64::from_bits(raw)
        } else {
            f32::from_bits(raw as u32).into()
        }
    }

    /// The bits of the nearest float of this type.
    pub fn float_bits(self, value: f64) -> u64 {
        if self.is_wide() {
            value.to_bits()
        } else {
            (value as f32).to_bits().into()
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Space {
    Generic,
    Global,
    Const,
    Shared,
    Local,
    Param,
}

impl Space {
    pub fn parse(name: &str) -> Option<Self> {
        Some(match name {
            "global" => Self::Global,
            "const" => Self::Const,
            "shared" | "shared::cta" => Self::Shared,
            "local" => Self::Local,
            "param" | "param::entry" | "param::func" => Self::Param,
            _ => return None,
        })
    }
}

#[derive(Clone)]
pub(crate) enum Operand<'a> {
    /// A register, label or variable, plus an offset.
    Name(&'a str, i64),
    Not(&'a str),
    Integer(u64),
    /// A float's bits, and its width.
    Float(u64, u32),
    Address(Box<Operand<'a>>),
    /// `{a, b}`, `(a, b)` or `a|b`.
    List(Vec<Operand<'a>>),
}

impl Operand<'_> {
    /// The elements of a list, or else the operand alone.
    pub fn elements(&self) -> &[Self] {
        match self {
            Self::List(elements) => elements,
            _ => std::slice::from_ref(self),
        }
    }

    /// The bits of a literal used as a `ty`.
    pub fn literal(&self, ty: Type) -> Option<u64> {
        match *self {
            Self::Float(raw, bits) if bits != ty.bits && ty.is_float() => {
                Some(ty.float_bits(ty.with_bits(bits).float(raw)))
            }
            Self::Integer(raw) | Self::Float(raw, _) => Some(raw),
            _ => None,
        }
    }
}

pub(crate) struct Variable<'a> {
    pub name: &'a str,
    pub space: Space,
    pub element: Type,
    pub align: u32,
    /// In bytes; zero for dynamic shared memory.
    pub size: u32,
    pub initial: Vec<Operand<'a>>,
}

pub(crate) struct Instruction<'a> {
    pub line: u32,
    pub guard: Option<Operand<'a>>,
    pub opcode: &'a str,
    pub operands: Vec<Operand<'a>>,
}

pub(crate) enum Statement<'a> {
    Scope(Vec<Statement<'a>>),
    Label(&'a str),
    BranchTargets(&'a str, Vec<Operand<'a>>),
    /// One register, or a numbered run of them.
    Registers(Type, &'a str, Option<u32>),
    Variable(Variable<'a>),
    Instruction(Instruction<'a>),
}

#[derive(Default)]
pub(crate) struct Function<'a> {
    pub name: &'a str,
    pub is_kernel: bool,
    pub results: Vec<Variable<'a>>,
    pub parameters: Vec<Variable<'a>>,
    pub max_threads: Option<u32>,
    pub required_block: Option<[u32; 3]>,
    pub body: Vec<Statement<'a>>,
}

#[derive(Default)]
pub(crate) struct Module<'a> {
    pub variables: Vec<Variable<'a>>,
    pub functions: Vec<Function<'a>>,
}

//! A recursive-descent parser for the PTX that NVRTC and nvcc write.

use super::{
    Function, Instruction, Module, Operand, Space, Statement, Type, Variable, lexer::Lexer,
};

type Parsed<T> = Result<T, String>;

pub(crate) fn parse(text: &str) -> Parsed<Module<'_>> {
    let mut lexer = Lexer::new(text);
    lexer
        .module()
        .map_err(|error| format!("PTX line {}: {error}", lexer.line))
}

fn literal(word: &str) -> Option<Operand<'static>> {
    let hex = |digits| u64::from_str_radix(digits, 16).ok();
    let word = word.strip_suffix('U').unwrap_or(word);
    Some(match word.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => Operand::Integer(hex(digits)?),
        Some(("0f" | "0F", digits)) => Operand::Float(hex(digits)?, 32),
        Some(("0d" | "0D", digits)) => Operand::Float(hex(digits)?, 64),
        _ if word.contains('.') => Operand::Float(word.parse::<f64>().ok()?.to_bits(), 64),
        _ if word.starts_with('0') => Operand::Integer(u64::from_str_radix(word, 8).ok()?),
        _ => Operand::Integer(word.parse().ok()?),
    })
}

impl<'a> Lexer<'a> {
    fn module(&mut self) -> Parsed<Module<'a>> {
        let mut module = Module::default();
        self.expect(".version")?;
        self.next();
        loop {
            match self.ahead {
                "" => return Ok(module),
                ".address_size" => {
                    self.next();
                    self.expect("64")?;
                }
                ".target" | ".file" => self.skip_line(),
                ".section" => self.skip_past("}"),
                ".pragma" => self.skip_past(";"),
                ".visible" | ".extern" | ".weak" | ".common" => _ = self.next(),
                ".entry" | ".func" => module.functions.extend(self.function()?),
                _ => {
                    module.variables.push(self.variable()?);
                    self.expect(";")?;
                }
            }
        }
    }

    /// Gives nothing for a prototype.
    fn function(&mut self) -> Parsed<Option<Function<'a>>> {
        let mut function = Function {
            is_kernel: self.next() == ".entry",
            ..Function::default()
        };
        if self.eat("(") {
            function.results = self.list(")", Self::variable)?;
        }
        function.name = self.next();
        if self.eat("(") {
            function.parameters = self.list(")", Self::variable)?;
        }
        loop {
            match self.next() {
                ";" => return Ok(None),
                "{" => break,
                ".maxntid" => function.max_threads = Some(self.extents()?.iter().product()),
                ".reqntid" => function.required_block = Some(self.extents()?),
                ".minnctapersm" | ".maxnreg" => _ = self.number()?,
                ".pragma" => self.skip_past(";"),
                ".noreturn" => {}
                other => return Err(format!("unknown directive `{other}`")),
            }
        }
        function.body = self.scope()?;
        Ok(Some(function))
    }

    fn extents(&mut self) -> Parsed<[u32; 3]> {
        let mut extents = [self.number()?, 1, 1];
        for extent in &mut extents[1..] {
            if self.eat(",") {
                *extent = self.number()?;
            }
        }
        Ok(extents)
    }

    fn number(&mut self) -> Parsed<u32> {
        let word = self.next();
        word.parse()
            .map_err(|_| format!("expected a number, found `{word}`"))
    }

    fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn directive<T>(&mut self, parse: fn(&str) -> Option<T>) -> Parsed<T> {
        let word = self.next();
        let parsed = word.strip_prefix('.').and_then(parse);
        parsed.ok_or_else(|| format!("unknown directive `{word}`"))
    }

    fn variable(&mut self) -> Parsed<Variable<'a>> {
        let space = self.directive(Space::parse)?;
        let align = self.eat(".align").then(|| self.number()).transpose()?;
        let element = self.directive(Type::parse)?;
        // What follows `.ptr` describes the memory pointed to.
        while self.ahead.starts_with('.') {
            if self.next().ends_with(".align") {
                self.number()?;
            }
        }
        let name = self.next();
        let mut size = element.bits / 8;
        while self.eat("[") {
            let length = if self.ahead == "]" { 0 } else { self.number()? };
            size = size.checked_mul(length).ok_or("the array is too large")?;
            self.expect("]")?;
        }
        let initial = if self.eat("=") {
            self.operand()?.elements().to_vec()
        } else {
            Vec::new()
        };
        let align = align.unwrap_or(element.bits / 8).max(1);
        Ok(Variable {
            name,
            space,
            element,
            align,
            size,
            initial,
        })
    }

    fn scope(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let mut body = Vec::new();
        while !self.eat("}") {
            match self.ahead {
                "" => return Err("the text ends inside a function".into()),
                "{" => {
                    self.next();
                    body.push(Statement::Scope(self.scope()?));
                }
                ".loc" => self.skip_line(),
                ".pragma" => self.skip_past(";"),
                word if word.starts_with(".reg") => body.extend(self.registers()?),
                word if word.starts_with('.') => {
                    body.push(Statement::Variable(self.variable()?));
                    self.expect(";")?;
                }
                _ => body.push(self.instruction_or_label()?),
            }
        }
        Ok(body)
    }

    fn registers(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let ty = match self.next().strip_prefix(".reg.") {
            Some(joined) => Type::parse(joined).ok_or("unknown register type")?,
            None => self.directive(Type::parse)?,
        };
        let names = self.list(";", |lexer| {
            let name = lexer.next();
            if !lexer.eat("<") {
                return Ok((name, None));
            }
            let count = lexer.number()?;
            lexer.expect(">").map(|()| (name, Some(count)))
        })?;
        let declare = |(name, count)| Statement::Registers(ty, name, count);
        Ok(names.into_iter().map(declare).collect())
    }

    fn instruction_or_label(&mut self) -> Parsed<Statement<'a>> {
        let line = self.line;
        let guard = self.eat("@").then(|| self.operand()).transpose()?;
        let opcode = self.next();
        if !self.eat(":") {
            let operands = self.list(";", Self::operand)?;
            Ok(Statement::Instruction(Instruction {
                line,
                guard,
                opcode,
                operands,
            }))
        } else if self.eat(".branchtargets") {
            Ok(Statement::BranchTargets(
                opcode,
                self.list(";", Self::operand)?,
            ))
        } else {
            Ok(Statement::Label(opcode))
        }
    }

    fn operand(&mut self) -> Parsed<Operand<'a>> {
        let word = self.next();
        Ok(match word {
            "{" => Operand::List(self.list("}", Self::operand)?),
            "(" => Operand::List(self.list(")", Self::operand)?),
            "!" => Operand::Not(self.next()),
            "[" => {
                let address = self.operand()?;
                self.expect("]")?;
                Operand::Address(Box::new(address))
            }
            "-" => match self.operand()? {
                Operand::Integer(value) => Operand::Integer(value.wrapping_neg()),
                Operand::Float(raw, bits) => Operand::Float(raw ^ (1 << (bits - 1)), bits),
                _ => return Err("expected a number after `-`".into()),
            },
            "generic" if self.eat("(") => {
                let name = self.next();
                self.expect(")")?;
                Operand::Name(name, self.offset()?)
            }
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => {
                literal(word).ok_or_else(|| format!("bad number `{word}`"))?
            }
            _ if self.eat("|") => Operand::List(vec![Operand::Name(word, 0), self.operand()?]),
            _ => Operand::Name(word, self.offset()?),
        })
    }

    fn offset(&mut self) -> Parsed<i64> {
        if !self.eat("+") && self.ahead != "-" {
            return Ok(0);
        }
        match self.operand()? {
            Operand::Integer(offset) => Ok(offset as i64),
            _ => Err("expected an offset".into()),
        }
    }
}

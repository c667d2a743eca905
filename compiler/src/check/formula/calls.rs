//! Calls: finding the function, reading its arguments, and inlining the case's own functions.

use spray_grammar::{Argument, Expression as Syntax, ExpressionKind, Function, Span};

use crate::blocks::diagnostics::read::diagnostic_function;
use crate::check::{Attributes, Checker, Scope, Value, all};
use crate::limits::MAX_STEPS;
use crate::report::{Fallible, Report, Reported, error, listed, nearest};
use crate::schema::{FUNCTIONS, LOOKUPS, REDUCTIONS, Word};
use crate::units::Dimension;

const DEFAULT_STEPS: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Call<'c> {
    pub name: &'c str,
    pub arguments: &'c [Argument],
    pub span: Span,
    pub scope: Scope,
}

fn standard_functions() -> impl Iterator<Item = &'static Word> {
    FUNCTIONS.iter().chain(REDUCTIONS).chain(LOOKUPS)
}

impl Call<'_> {
    /// The function's name, as it starts a message.
    pub fn subject(&self) -> String {
        format!("`{}`", self.name)
    }

    /// An error that shows how the function is called.
    pub fn misuse(&self, span: Span, message: String) -> Report {
        let usage = standard_functions().find(|word| word.name == self.name).map(|word| word.usage);
        let report = error(span, message);
        usage.into_iter().fold(report, |report, usage| report.help(format!("write `{usage}`")))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        callee: &Syntax,
        arguments: &[Argument],
        span: Span,
        scope: Scope,
    ) -> Fallible<Value> {
        let name = match &callee.kind {
            ExpressionKind::Name(name) => name,
            ExpressionKind::Member(owner, member) => {
                return self.member_call(owner, member, Call { name: &member.text, arguments, span, scope });
            }
            _ => {
                return self
                    .fail(error(callee.span, "this is not a function").help("to multiply, write `*`"));
            }
        };
        let call = Call { name, arguments, span, scope };
        if let Some(function) = self.own_function(name, scope) {
            return self.call_own(function, call);
        }
        if let Some(value) = diagnostic_function(self, call).or_else(|| self.standard_function(call)) {
            return value;
        }
        let _ = all(arguments.iter().map(|argument| self.evaluate(&argument.value, scope)));
        self.spend(self.items.functions.len() / 8, span)?;
        if self.items.is_silenced(name) {
            return Err(Reported);
        }
        self.fail_unless_damaged(self.unknown_function(name, callee.span, scope))
    }

    pub(in crate::check) fn own_function(&self, name: &str, scope: Scope) -> Option<&'a Function> {
        self.items.functions.get(name).copied().filter(|_| !self.names.is_standard(scope))
    }

    pub(super) fn is_function(&self, name: &str, scope: Scope) -> bool {
        self.own_function(name, scope).is_some() || standard_functions().any(|word| word.name == name)
    }

    fn unknown_function(&self, name: &str, span: Span, scope: Scope) -> Report {
        let report = error(span, format!("there is no function `{name}`"));
        let known = self.items.functions.keys().copied().chain(standard_functions().map(|word| word.name));
        match name {
            _ if self.names.has(name, scope) => {
                error(span, format!("`{name}` is a value, not a function")).help("to multiply, write `*`")
            }
            "log" => report.help("write `ln` for the natural logarithm, or `log10`"),
            "log1p" => report.offer("ln1p"),
            "pow" => report.help("write a power as `a^b`"),
            "avg" | "average" => report.offer("mean"),
            "mag" | "length" => report.offer("norm"),
            _ => match nearest(name, known) {
                Some(near) => report.offer(near),
                None => report.help(format!("define it with `fn {name}(a) = …`")),
            },
        }
    }

    fn call_own(&mut self, function: &Function, call: Call) -> Fallible<Value> {
        let values: Vec<_> =
            call.arguments.iter().map(|argument| self.evaluate(&argument.value, call.scope)).collect();
        let (wanted, name) = (function.parameters.len(), &function.name);
        let misplaced = call.arguments.iter().zip(&function.parameters).find_map(|(argument, parameter)| {
            argument.label.as_ref().filter(|label| label.text != parameter.text)
        });
        let report = match misplaced {
            _ if values.len() != wanted => error(call.span, takes(call, wanted, values.len())),
            Some(label) => {
                error(label.span, format!("`{}` has no parameter `{}` in this place", name.text, label.text))
            }
            None if values.iter().all(Result::is_ok) => return self.inline(function, values, call.span),
            None => {
                // Even without its arguments' values, check the body once for errors of its own.
                if !self.inlined.contains(&name.text) || self.calls.iter().any(|call| call.0 == name.text) {
                    self.inline(function, values, call.span)?;
                }
                return Err(Reported);
            }
        };
        self.fail(report.also(name.span, "it is defined here"))
    }

    pub(in crate::check) fn inline(
        &mut self,
        function: &Function,
        values: Vec<Fallible<Value>>,
        span: Span,
    ) -> Fallible<Value> {
        let name = &function.name.text;
        self.spend(1 + self.calls.len() / 64, span)?;
        if self.calls.iter().any(|call| call.0 == *name) {
            let report = error(span, format!("`{name}` calls itself"));
            self.sources.record(report.help("there is no recursion; an implicit step can use `fixed_point`"));
            return Err(Reported);
        }
        let scope = self.names.open(Scope::CASE);
        for (parameter, value) in function.parameters.iter().zip(values) {
            self.names.bind(scope, &parameter.text, value);
        }
        self.inlined.insert(name.clone());
        self.calls.push((name.clone(), span));
        let value = self.evaluate(&function.body, scope);
        self.calls.pop();
        value
    }

    /// Exactly N arguments, without labels.
    pub(crate) fn positional<const N: usize>(&mut self, call: Call) -> Fallible<[Value; N]> {
        self.labelled(call, []).map(|(values, [])| values)
    }

    /// N positional arguments, and the optional ones with `labels`.
    pub(crate) fn labelled<const N: usize, const M: usize>(
        &mut self,
        call: Call,
        labels: [&str; M],
    ) -> Fallible<([Value; N], [Option<Value>; M])> {
        let (values, labelled) = self.arguments(call, &labels)?;
        let values = <[Value; N]>::try_from(values)
            .or_else(|values| self.fail(call.misuse(call.span, takes(call, N, values.len()))))?;
        Ok((values, std::array::from_fn(|index| labelled[index].clone())))
    }

    /// The positional arguments, and the one with each of `labels`.
    pub(crate) fn arguments(
        &mut self,
        call: Call,
        labels: &[&str],
    ) -> Fallible<(Vec<Value>, Vec<Option<Value>>)> {
        let (mut plain, mut labelled) = (Vec::new(), vec![None; labels.len()]);
        all(call.arguments.iter().map(|argument| {
            let value = self.operand(&argument.value, call.scope);
            let Some(label) = &argument.label else { return value.map(|value| plain.push(value)) };
            let Some(index) = labels.iter().position(|known| *known == label.text) else {
                let report =
                    call.misuse(label.span, format!("`{}` has no argument `{}:`", call.name, label.text));
                return self.fail(if labels.is_empty() {
                    report
                } else {
                    report.help(format!("it takes {}", listed(labels, "and")))
                });
            };
            match labelled[index].replace(value?) {
                Some(_) => self.fail(error(label.span, format!("`{}:` is given twice", label.text))),
                None => Ok(()),
            }
        }))?;
        Ok((plain, labelled))
    }

    /// `fixed_point(B: START, NEXT, steps: n)`, unrolled.
    pub(super) fn fixed_point(&mut self, call: Call) -> Fallible<Value> {
        let [Argument { label: Some(name), value: start }, Argument { label: None, value: next }, rest @ ..] =
            call.arguments
        else {
            return self.fail(call.misuse(
                call.span,
                "`fixed_point` needs a named start, and the formula of the next value".into(),
            ));
        };
        let ([], [steps]) = self.labelled(Call { arguments: rest, ..call }, ["steps"])?;
        let steps = steps.map_or(Ok(DEFAULT_STEPS), |steps| self.count_of(&steps, MAX_STEPS, "`steps`"))?;
        let scope = self.names.open(call.scope);
        let mut value = self.operand(start, call.scope);
        for _ in 0..steps {
            self.names.bind(scope, &name.text, value.clone());
            let (next, last) = (self.operand(next, scope)?, value?);
            self.alike(&[&last, &next], "the start and the next value of `fixed_point`")?;
            value = Ok(Value { attributes: next.attributes | last.attributes, ..next });
        }
        value
    }

    /// `valid(VALUE, from: T1, to: T2)`.
    pub(super) fn valid(&mut self, call: Call) -> Fallible<Value> {
        let ([value], ends) = self.labelled(call, ["from", "to"])?;
        let mut range = Attributes::CONSTANT.range;
        for (end, given) in range.iter_mut().zip(ends) {
            if let Some(given) = given {
                *end = self.constant_of(
                    &given,
                    Dimension::TEMPERATURE,
                    crate::schema::Bound::NotNegative,
                    "the range of `valid`",
                )?;
            }
        }
        if range[0] >= range[1] {
            return self.fail(call.misuse(call.span, "`from` must be below `to`".into()));
        }
        Ok(Value { attributes: value.attributes | Attributes { range, ..Attributes::CONSTANT }, ..value })
    }
}

fn takes(call: Call, wanted: usize, given: usize) -> String {
    let plural = if wanted == 1 { "" } else { "s" };
    format!("`{}` takes {wanted} argument{plural}, but is given {given}", call.name)
}

//! Expressions: immutable graphs that share their parts and fold constants as they are built.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Binary, Input, Unary};

#[derive(Clone, Debug)]
pub enum Node {
    Constant(f64),
    Input(Input),
    Unary(Unary, Expression),
    Binary(Binary, Expression, Expression),
    /// Condition, value if it holds, value otherwise. The side not taken may be NaN.
    Select(Expression, Expression, Expression),
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = &Expression> {
        match self {
            Self::Constant(_) | Self::Input(_) => [None, None, None],
            Self::Unary(_, operand) => [Some(operand), None, None],
            Self::Binary(_, left, right) => [Some(left), Some(right), None],
            Self::Select(condition, chosen, otherwise) => [Some(condition), Some(chosen), Some(otherwise)],
        }
        .into_iter()
        .flatten()
    }
}

struct Shared {
    node: Node,
    depth: usize,
}

/// Frees a deep graph in a loop, since recursion would overflow the stack.
impl Drop for Shared {
    fn drop(&mut self) {
        const SHALLOW: usize = 64;
        if self.depth <= SHALLOW {
            return;
        }
        let mut pending = vec![std::mem::replace(&mut self.node, Node::Constant(0.0))];
        while let Some(node) = pending.pop() {
            let operands: Vec<Expression> = node.operands().cloned().collect();
            drop(node);
            for mut orphan in operands.into_iter().filter_map(|operand| Arc::into_inner(operand.0)) {
                orphan.depth = 0;
                pending.push(std::mem::replace(&mut orphan.node, Node::Constant(0.0)));
            }
        }
    }
}

/// A scalar formula. Cloning one shares it.
#[derive(Clone)]
pub struct Expression(Arc<Shared>);

impl Expression {
    fn new(node: Node) -> Self {
        let depth = 1 + node.operands().map(Self::depth).max().unwrap_or(0);
        Self(Arc::new(Shared { node, depth }))
    }

    pub fn constant(value: f64) -> Self {
        Self::new(Node::Constant(value))
    }

    pub fn input(input: Input) -> Self {
        Self::new(Node::Input(input))
    }

    pub fn unary(&self, operation: Unary) -> Self {
        match self.as_constant() {
            Some(value) => Self::constant(operation.apply(value)),
            None => Self::new(Node::Unary(operation, self.clone())),
        }
    }

    pub fn binary(&self, operation: Binary, right: impl Into<Self>) -> Self {
        let right = right.into();
        match (operation, self.as_constant(), right.as_constant()) {
            (_, Some(left), Some(right)) => Self::constant(operation.apply(left, right)),
            (Binary::Multiply, Some(0.0), _) | (Binary::Multiply, _, Some(0.0)) => 0.0.into(),
            (Binary::Add, Some(0.0), _) | (Binary::Multiply, Some(1.0), _) => right,
            (Binary::Add | Binary::Subtract, _, Some(0.0))
            | (Binary::Multiply | Binary::Divide | Binary::Power, _, Some(1.0)) => self.clone(),
            _ => Self::new(Node::Binary(operation, self.clone(), right)),
        }
    }

    /// `if self then chosen else otherwise`.
    pub fn select(&self, chosen: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        match self.as_constant() {
            Some(0.0) => otherwise.into(),
            Some(_) => chosen.into(),
            None => Self::new(Node::Select(self.clone(), chosen.into(), otherwise.into())),
        }
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// The number of nodes on the longest path to a leaf. It costs nothing to ask.
    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// The number of distinct nodes. It visits each of them.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.fold(|_, _: &[()]| size += 1);
        size
    }

    pub fn as_constant(&self) -> Option<f64> {
        match self.node() {
            Node::Constant(value) => Some(*value),
            _ => None,
        }
    }

    /// Whether the two were built alike.
    pub fn is_same(&self, other: &Self) -> bool {
        format!("{self:?}") == format!("{other:?}")
    }

    /// Every input that the value is computed from.
    pub fn inputs(&self) -> BTreeSet<Input> {
        Self::inputs_of(std::slice::from_ref(self))
    }

    pub fn inputs_of(expressions: &[Self]) -> BTreeSet<Input> {
        let mut inputs = BTreeSet::new();
        Self::fold_all(expressions, |expression, _: &[()]| {
            if let Node::Input(input) = expression.node() {
                inputs.insert(*input);
            }
        });
        inputs
    }

    /// Replaces, all at once, the inputs for which `replacement` gives an expression.
    pub fn substitute(&self, replacement: impl Fn(Input) -> Option<Self>) -> Self {
        self.fold(|expression, operands: &[Self]| match expression.node() {
            Node::Input(input) => replacement(*input).unwrap_or_else(|| expression.clone()),
            _ => expression.with_operands(operands),
        })
    }

    /// The same operation on other operands. What has not changed stays shared.
    pub(super) fn with_operands(&self, operands: &[Self]) -> Self {
        let changed = self.node().operands().zip(operands).any(|(old, new)| !Arc::ptr_eq(&old.0, &new.0));
        match self.node() {
            Node::Unary(operation, _) if changed => operands[0].unary(*operation),
            Node::Binary(operation, ..) if changed => operands[0].binary(*operation, &operands[1]),
            Node::Select(..) if changed => operands[0].select(&operands[1], &operands[2]),
            _ => self.clone(),
        }
    }

    /// Visits each distinct node once, after its operands, without recursion.
    pub fn fold<T: Clone>(&self, visit: impl FnMut(&Self, &[T]) -> T) -> T {
        Self::fold_all(std::slice::from_ref(self), visit).swap_remove(0)
    }

    /// Folds several expressions, visiting the nodes that they share only once.
    pub fn fold_all<T: Clone>(roots: &[Self], mut visit: impl FnMut(&Self, &[T]) -> T) -> Vec<T> {
        let key = |expression: &Self| Arc::as_ptr(&expression.0);
        let mut done: HashMap<*const Shared, T, FxBuildHasher> = HashMap::default();
        let mut pending: Vec<(&Self, bool)> = roots.iter().rev().map(|root| (root, false)).collect();
        let mut values = Vec::with_capacity(3);
        while let Some((expression, ready)) = pending.pop() {
            if ready {
                values.clear();
                values.extend(expression.node().operands().map(|operand| done[&key(operand)].clone()));
                done.insert(key(expression), visit(expression, &values));
            } else if !done.contains_key(&key(expression)) {
                pending.push((expression, true));
                let first = pending.len();
                pending.extend(expression.node().operands().map(|operand| (operand, false)));
                pending[first..].reverse();
            }
        }
        roots.iter().map(|root| done[&key(root)].clone()).collect()
    }
}

/// One entry for each distinct node, since a graph written out as a tree can be exponentially long.
impl fmt::Debug for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut definitions = Vec::new();
        let value = self.fold(|expression, operands: &[String]| {
            let operation = match expression.node() {
                Node::Constant(value) => return format!("{value:?}"),
                Node::Input(input) => return format!("{input:?}"),
                Node::Unary(operation, _) => format!("{operation:?}"),
                Node::Binary(operation, ..) => format!("{operation:?}"),
                Node::Select(..) => "Select".to_owned(),
            };
            let name = format!("v{}", definitions.len());
            definitions.push(format!("{name} = {operation}({}); ", operands.join(", ")));
            name
        });
        write!(formatter, "{}{value}", definitions.concat())
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

impl From<Input> for Expression {
    fn from(input: Input) -> Self {
        Self::input(input)
    }
}

impl From<&Self> for Expression {
    fn from(expression: &Self) -> Self {
        expression.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_very_deep_graph_is_measured_evaluated_and_freed() {
        let time = Expression::input(Input::Time);
        let chain = (0..50_000).fold(time, |sum, _| sum.max(&sum) + 1.0);
        assert_eq!((chain.depth(), chain.size()), (100_001, 150_001));
        assert_eq!(chain.evaluate(|_| 2.0), 50_002.0);
    }
}

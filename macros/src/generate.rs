//! Plans to Rust. Each procedure is a function, and each node a statement that falls through when
//! it fails. Inputs are borrowed; every other slot is owned.

use ponens_compiler::plan::{Condition, Node, Operand, Plan, Procedure, ProcedureId};
use ponens_compiler::program::{Pattern, Primitive};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// A module `compiled`, whose `PROCEDURES` has each procedure of the plan at its number.
pub fn module(plan: &Plan) -> TokenStream {
    let numbered = || (0u32..).zip(&plan.procedures);
    let functions = numbered().map(|(number, procedure)| function(plan, number, procedure));
    let entries = numbered().map(|(number, procedure)| {
        let (name, inputs) = (name_of(ProcedureId(number)), 0..procedure.inputs);
        quote!(|machine, inputs, outputs| Machine::deliver(#name(machine, #(&inputs[#inputs]),*), outputs))
    });
    quote! {
        #[allow(unused, clippy::all, clippy::pedantic)]
        mod compiled {
            use ::ponens::__private::{Compiled, Datum, FunctionId, Machine, Primitive, SortId};

            pub const PROCEDURES: &[Compiled] = &[#(#entries),*];

            #(#functions)*
        }
    }
}

fn name_of(procedure: ProcedureId) -> Ident {
    format_ident!("procedure{}", procedure.0)
}

fn slot(slot: usize) -> Ident {
    format_ident!("slot{slot}")
}

fn slots(first: usize, count: usize) -> Vec<Ident> {
    (first..first + count).map(slot).collect()
}

fn function(plan: &Plan, number: u32, procedure: &Procedure) -> TokenStream {
    let (name, about, inputs) =
        (name_of(ProcedureId(number)), &procedure.name, slots(0, procedure.inputs));
    let outputs = if procedure.yields { 0 } else { procedure.outputs };
    let scope = Scope {
        plan,
        inputs: procedure.inputs,
        slots: procedure.inputs,
        first_unshared: procedure.inputs,
        outermost_loop: None,
    };
    let body = scope.node(&procedure.body);
    let guard = procedure.body.makes_calls().then(|| {
        quote! {
            if machine.is_deep() {
                return machine.hand_over(#number, [#(#inputs),*]);
            }
        }
    });
    quote! {
        #[doc = #about]
        fn #name(machine: &mut Machine<'_>, #(#inputs: &Datum),*) -> Option<[Datum; #outputs]> {
            #guard
            let signature = machine.signature();
            #body
            None
        }
    }
}

#[derive(Clone, Copy)]
struct Scope<'a> {
    plan: &'a Plan,
    inputs: usize,
    slots: usize,
    /// No alternative or later round of a loop reads the slots from this one on.
    first_unshared: usize,
    /// The first slot that it binds.
    outermost_loop: Option<usize>,
}

impl Scope<'_> {
    fn node(self, node: &Node) -> TokenStream {
        match node {
            Node::Fail => quote!(),
            Node::Return(results) => {
                let results = self.owned_all(results, self.inputs);
                let close =
                    self.outermost_loop.map(|slot| format_ident!("start{slot}")).into_iter();
                quote!(#(machine.discard_from(#close);)* return Some([#(#results),*]);)
            }
            Node::Yield(results) => {
                let results = self.owned_all(results, self.first_unshared);
                quote!(if !machine.add_answer([#(#results),*]) { return None; })
            }
            Node::Tail(procedure, arguments) => {
                let call = self.call(*procedure, arguments);
                quote!(return #call;)
            }
            Node::Either(choices) => {
                let choices = choices
                    .iter()
                    .map(|choice| Scope { first_unshared: self.slots, ..self }.node(choice));
                quote!(#({ #choices })*)
            }
            Node::Commit(then) => {
                let then = self.node(then);
                quote!({ #then } return None;)
            }
            Node::Switch { on, cases, otherwise } => {
                let (on, otherwise) = (self.borrowed(on), self.node(otherwise));
                let (heads, cases): (Vec<_>, Vec<_>) =
                    cases.iter().map(|(head, node)| (head.0, self.node(node))).unzip();
                quote!(match Datum::head(#on) { #(#heads => { #cases })* _ => { #otherwise } })
            }
            Node::If { condition, then, otherwise } => {
                let (condition, then, otherwise) =
                    (self.condition(condition), self.node(then), self.node(otherwise));
                quote!(if #condition { #then } else { #otherwise })
            }
            Node::Let(operand, then) => {
                let value = self.owned(operand, &|_| false);
                self.bind(1, quote!(Some([#value])), then)
            }
            Node::Compute(primitive, arguments, then) => {
                self.bind(Node::results(*primitive), self.compute(*primitive, arguments), then)
            }
            Node::Call(procedure, arguments, then) => self.bind(
                self.procedure(*procedure).outputs,
                self.call(*procedure, arguments),
                then,
            ),
            Node::Not(procedure, arguments, then) => {
                let (call, then) = (self.call(*procedure, arguments), self.node(then));
                quote!(if #call.is_none() { #then })
            }
            Node::Each(procedure, arguments, then) => self.each(*procedure, arguments, then),
        }
    }

    fn procedure(&self, procedure: ProcedureId) -> &Procedure {
        &self.plan.procedures[procedure.index()]
    }

    /// `attempt` gives an optional array of `count` values.
    fn bind(self, count: usize, attempt: TokenStream, then: &Node) -> TokenStream {
        let (bound, then) =
            (slots(self.slots, count), Scope { slots: self.slots + count, ..self }.node(then));
        quote!(let found = #attempt; if let Some([#(#bound),*]) = found { #then })
    }

    fn each(self, procedure: ProcedureId, arguments: &[Operand], then: &Node) -> TokenStream {
        let &Procedure { outputs, distinct, .. } = self.procedure(procedure);
        let (call, start, bound) = (
            self.call(procedure, arguments),
            format_ident!("start{}", self.slots),
            slots(self.slots, outputs),
        );
        if let Node::Yield(results) = then
            && then.only_rewrites(outputs)
        {
            let results =
                Scope { slots: self.slots + outputs, ..self }.owned_all(results, self.slots);
            return quote! {
                let #start = machine.mark();
                #call;
                machine.rewrite_answers(#start, #distinct, |[#(#bound),*]: [Datum; #outputs]| [#(#results),*]);
            };
        }
        let outermost_loop = self.outermost_loop.or(Some(self.slots));
        let then = Scope {
            slots: self.slots + outputs,
            first_unshared: self.slots,
            outermost_loop,
            ..self
        }
        .node(then);
        quote! {
            let #start = machine.mark();
            #call;
            let end = machine.collect(#start, #outputs, #distinct);
            let mut at = #start;
            while at < end {
                let [#(#bound),*] = machine.take_answer(at);
                at += #outputs;
                #then
            }
            machine.discard(#start, end);
        }
    }

    fn call(self, procedure: ProcedureId, arguments: &[Operand]) -> TokenStream {
        let (name, arguments) =
            (name_of(procedure), arguments.iter().map(|argument| self.borrowed(argument)));
        let counted = self.procedure(procedure).counted;
        quote!((if machine.may_call(#counted) { #name(machine, #(#arguments),*) } else { return None }))
    }

    fn compute(self, primitive: Primitive, arguments: &[Operand]) -> TokenStream {
        let arguments = arguments.iter().map(|argument| self.borrowed(argument));
        if primitive == Primitive::Pop {
            return quote!(signature.pop(#(#arguments),*));
        }
        // A primitive's debugging form is also the Rust that makes it.
        let primitive: TokenStream = format!("{primitive:?}").parse().unwrap_or_default();
        quote!(machine.compute(Primitive::#primitive, &[#(#arguments),*]))
    }

    fn condition(self, condition: &Condition) -> TokenStream {
        let both = |a, b| [a, b].map(|operand| self.borrowed(operand));
        match condition {
            Condition::Is(term, sort) => {
                let (term, sort) = (self.borrowed(term), sort.0);
                quote!(signature.is(#term, SortId(#sort)))
            }
            Condition::Equal(a, b) => {
                let [a, b] = both(a, b);
                quote!(signature.equal(#a, #b))
            }
            Condition::Less(a, b) => {
                let [a, b] = both(a, b);
                quote!(machine.is_less(#a, #b))
            }
            Condition::Contains(collection, key) => {
                let [collection, key] = both(collection, key);
                quote!(signature.lookup(#collection, #key).is_some())
            }
        }
    }

    fn borrowed(self, operand: &Operand) -> TokenStream {
        match operand {
            Operand::Place(number, path) => {
                let name = slot(*number);
                if *number < self.inputs || !path.is_empty() {
                    quote!(#name #(.child(#path))*)
                } else {
                    quote!(&#name)
                }
            }
            _ => {
                let value = self.owned(operand, &|_| false);
                quote!(&#value)
            }
        }
    }

    /// The operands as values, moving those slots from `first_movable` on that are read only once.
    fn owned_all(self, operands: &[Operand], first_movable: usize) -> Vec<TokenStream> {
        let can_move = |slot: usize| slot >= first_movable && Operand::can_move(slot, operands);
        operands.iter().map(|operand| self.owned(operand, &can_move)).collect()
    }

    fn owned(self, operand: &Operand, can_move: &dyn Fn(usize) -> bool) -> TokenStream {
        match operand {
            Operand::Place(number, _) if can_move(*number) => {
                let name = slot(*number);
                quote!(#name)
            }
            Operand::Place(..) => {
                let place = self.borrowed(operand);
                quote!(Datum::clone(#place))
            }
            Operand::Build(constructor, parts) => {
                let (constructor, parts) =
                    (constructor.0, parts.iter().map(|part| self.owned(part, can_move)));
                quote!(signature.build(#constructor, [#(#parts),*]))
            }
            Operand::Constant(constructor) => {
                let constructor = constructor.0;
                quote!(Datum::constant(#constructor))
            }
            Operand::Integer(value) => quote!(Datum::integer(#value)),
            Operand::Empty(sort) => {
                let sort = sort.0;
                quote!(Datum::empty(SortId(#sort)))
            }
            Operand::Literal(Pattern::Name(class, text)) => {
                let class = class.0;
                quote!(signature.name(SortId(#class), #text))
            }
            Operand::Literal(Pattern::Integer(value)) => {
                let digits = value.to_string();
                quote!(signature.parsed_integer(#digits))
            }
            Operand::Literal(_) => unreachable!("only names and large integers stay literals"),
        }
    }
}

//! The state of one run, and the meaning of each statement.

use super::eval::{holds, value};
use super::memory::{Byte, Extent, Memory};
use super::{End, Environment, Fuel, Interpreter, Run, Step, float, stop, stuck};
use crate::ir::{
    Address, CheckId, Expr, FunctionId, MemoryOp, Primitive, Program, Question, Stmt, Storage, VarId,
};

/// Caps on the depth of calls, and on the locals of suspended activations.
const MAX_FRAMES: usize = 1 << 20;
const MAX_SAVED: usize = 1 << 24;

/// A call that has not returned.
struct Frame<'p> {
    caller: FunctionId,
    resume: usize,
    results: &'p [VarId],
    /// How many automatic objects there were before the call.
    automatic: usize,
}

pub struct Machine<'r, 'p, E> {
    code: &'r Interpreter<'p>,
    program: &'p Program,
    env: &'r mut E,
    budget: u64,
    fuel: Fuel,
    /// By variable. A local shows the innermost activation of its function.
    values: Vec<i128>,
    frames: Vec<Frame<'p>>,
    /// By function: how many activations it has.
    active: Vec<u32>,
    /// The locals of the activations that a recursive call hides.
    saved: Vec<i128>,
    /// Arguments or results on their way.
    passed: Vec<i128>,
    memory: Memory<'p>,
    /// The objects to free when their activation returns.
    automatic: Vec<i128>,
    inputs_read: usize,
    noted: Vec<(CheckId, usize)>,
}

impl<'r, 'p, E: Environment> Machine<'r, 'p, E> {
    pub fn new(code: &'r Interpreter<'p>, env: &'r mut E, fuel: u64) -> Self {
        let program = code.program;
        Self {
            code,
            program,
            env,
            budget: fuel,
            fuel: Fuel(fuel),
            values: vec![0; program.variables.len()],
            frames: Vec::new(),
            active: vec![0; program.functions.len()],
            saved: Vec::new(),
            passed: Vec::new(),
            memory: Memory::new(&program.objects),
            automatic: Vec::new(),
            inputs_read: 0,
            noted: Vec::new(),
        }
    }

    pub fn run(mut self) -> Run {
        let mut at = (self.program.start, self.program[self.program.start].entry.index());
        self.active[at.0.index()] = 1;
        let end = loop {
            match self.run_to_call_or_return(at.0, at.1) {
                Ok(next) => at = next,
                Err(end) => break *end,
            }
        };
        Run { end, steps: self.budget - self.fuel.0, inputs_read: self.inputs_read, noted: self.noted }
    }

    /// Returns the function and the node where the run goes on.
    fn run_to_call_or_return(&mut self, function: FunctionId, mut node: usize) -> Step<(FunctionId, usize)> {
        let exits = &self.code.exits[function.index()];
        loop {
            let taken = exits[node].iter().find(|exit| match exit.stmt {
                Stmt::Assume(cond) => holds(cond, &self.values),
                _ => true,
            });
            let Some(exit) = taken else {
                let returns = node == self.program[function].exit.index();
                return if returns { self.leave(function) } else { stop(End::Halted) };
            };
            self.fuel.burn(1)?;
            self.env.edge(function, exit.edge, &self.values);
            node = exit.target;
            match exit.stmt {
                Stmt::Skip | Stmt::Assume(_) => {}
                Stmt::Assign(var, expr) => self.set(*var, value(expr, &self.values)?)?,
                Stmt::Input(var, input) => {
                    let ty = self.program[*var].ty;
                    self.values[var.index()] = ty.wrap(self.env.input(*input, ty));
                    self.inputs_read += 1;
                }
                Stmt::Check(_, cond) if holds(cond, &self.values) => {}
                Stmt::Check(check, _) => self.fail(*check)?,
                Stmt::Arrive(at) => self.env.arrive(*at, &self.values),
                Stmt::Call { callee, arguments, results } => {
                    let automatic = self.automatic.len();
                    self.frames.push(Frame { caller: function, resume: node, results, automatic });
                    return self.enter(*callee, arguments);
                }
                Stmt::Memory(op) => self.memory_op(op)?,
                Stmt::Primitive { op, arguments, results } => self.primitive(op, arguments, results)?,
            }
        }
    }

    #[inline]
    fn set(&mut self, var: VarId, value: i128) -> Step {
        let (min, max) = self.code.ranges[var.index()];
        if value < min || value > max {
            return self.outside_type(var, value);
        }
        self.values[var.index()] = value;
        Ok(())
    }

    #[cold]
    fn outside_type(&self, var: VarId, value: i128) -> Step {
        stuck(format!("{value} lies outside the type of `{}`", self.program[var].name))
    }

    fn fail(&mut self, check: CheckId) -> Step {
        if self.program[check].kind.is_fatal() {
            return stop(End::Failed(check));
        }
        if self.noted.iter().all(|&(noted, _)| noted != check) {
            self.noted.push((check, self.inputs_read));
        }
        Ok(())
    }

    fn pass(&mut self, arguments: &[Expr]) -> Step {
        self.passed.clear();
        for argument in arguments {
            self.passed.push(value(argument, &self.values)?);
        }
        Ok(())
    }

    fn receive(&mut self, targets: &[VarId]) -> Step {
        if targets.len() != self.passed.len() {
            return stuck("a call has the wrong number of arguments or results");
        }
        targets.iter().enumerate().try_for_each(|(position, &var)| self.set(var, self.passed[position]))
    }

    fn enter(&mut self, callee: FunctionId, arguments: &[Expr]) -> Step<(FunctionId, usize)> {
        let function = &self.program[callee];
        self.pass(arguments)?;
        if self.active[callee.index()] > 0 {
            self.saved.extend(function.locals.iter().map(|local| self.values[local.index()]));
        }
        if self.frames.len() > MAX_FRAMES || self.saved.len() > MAX_SAVED {
            return stop(End::OutOfFuel);
        }
        self.active[callee.index()] += 1;
        function.locals.iter().for_each(|local| self.values[local.index()] = 0);
        self.receive(&function.parameters)?;
        Ok((callee, function.entry.index()))
    }

    fn leave(&mut self, callee: FunctionId) -> Step<(FunctionId, usize)> {
        let function = &self.program[callee];
        self.passed.clear();
        self.passed.extend(function.results.iter().map(|result| self.values[result.index()]));
        let Some(frame) = self.frames.pop() else {
            return stop(End::Returned(self.passed.first().copied().unwrap_or(0)));
        };
        self.automatic.drain(frame.automatic..).for_each(|object| self.memory.free(object));
        self.active[callee.index()] -= 1;
        if self.active[callee.index()] > 0 {
            let hidden = self.saved.drain(self.saved.len() - function.locals.len()..);
            function.locals.iter().zip(hidden).for_each(|(local, value)| self.values[local.index()] = value);
        }
        self.receive(frame.results)?;
        Ok((frame.caller, frame.resume))
    }

    fn primitive(&mut self, op: &Primitive, arguments: &[Expr], results: &[VarId]) -> Step {
        self.pass(arguments)?;
        match *op {
            Primitive::Float(format, op) => match (float::apply(format, op, &self.passed), results) {
                (Some(result), &[var]) => self.set(var, self.program[var].ty.wrap(result)),
                _ => stuck("a floating operation has the wrong number of arguments or results"),
            },
        }
    }

    fn extent(&self, at: &Address, length: i128) -> Step<Extent> {
        Ok(Extent {
            object: value(&at.object, &self.values)?,
            offset: value(&at.offset, &self.values)?,
            length,
        })
    }

    /// The extent of a bulk operation, which is paid for by the byte.
    fn bulk(&mut self, at: &Address, length: &Expr) -> Step<Extent> {
        let length = value(length, &self.values)?;
        self.fuel.burn(length.clamp(0, u64::MAX.into()) as u64)?;
        self.extent(at, length)
    }

    fn memory_op(&mut self, op: &MemoryOp) -> Step {
        match op {
            MemoryOp::Allocate { object, size, site } => {
                self.allocate(*object, size, self.program[*site].storage)
            }
            MemoryOp::Free { object } => value(object, &self.values).map(|object| self.free(object)),
            MemoryOp::Load { target, from, size, unset } => {
                let ty = self.program[*target].ty;
                let number = self.memory.load(self.extent(from, (*size).into())?, &mut self.fuel, || {
                    self.inputs_read += 1;
                    ty.wrap(self.env.input(*unset, ty))
                })?;
                self.set(*target, ty.wrap(number))
            }
            MemoryOp::LoadPointer { target, from, size } => {
                let pointer = self.memory.load_pointer(self.extent(from, (*size).into())?, &mut self.fuel)?;
                let mut parts = target.parts().into_iter().zip(pointer.parts());
                parts.try_for_each(|(&var, &part)| self.set(var, part))
            }
            MemoryOp::Store { value: number, to, size } => self.memory.store(
                self.extent(to, (*size).into())?,
                value(number, &self.values)?,
                &mut self.fuel,
            ),
            MemoryOp::StorePointer { value: pointer, to, size } => {
                let [object, offset, low, high] = pointer.parts().map(|part| value(part, &self.values));
                let extent = self.extent(to, (*size).into())?;
                self.memory.store_pointer(extent, [object?, offset?, low?, high?], &mut self.fuel)
            }
            MemoryOp::Copy { to, from, length } => {
                let from = self.bulk(from, length)?;
                let bytes = self.memory.bytes(from, &mut self.fuel)?.to_vec();
                self.memory.bytes(self.extent(to, from.length)?, &mut self.fuel)?.copy_from_slice(&bytes);
                Ok(())
            }
            MemoryOp::Fill { to, length, byte } => {
                let (to, byte) = (self.bulk(to, length)?, value(byte, &self.values)?);
                self.memory.bytes(to, &mut self.fuel).map(|bytes| bytes.fill(Byte::Number(byte as u8)))
            }
            MemoryOp::Ask { target, question, at, length } => {
                let answer = self.ask(*question, at, length)?;
                self.set(*target, answer.into())
            }
        }
    }

    fn allocate(&mut self, target: VarId, size: &Expr, storage: Storage) -> Step {
        let object = self.memory.allocate(value(size, &self.values)?, storage)?;
        if storage == Storage::Automatic {
            self.automatic.push(object);
        }
        self.set(target, object)
    }

    fn free(&mut self, object: i128) {
        self.memory.free(object);
        let inherited = self.frames.last().map_or(0, |frame| frame.automatic);
        while self.automatic[inherited..].last().is_some_and(|&last| !self.memory.is_alive(last)) {
            self.automatic.pop();
        }
    }

    fn ask(&mut self, question: Question, at: &Address, length: &Expr) -> Step<bool> {
        Ok(match question {
            Question::Alive => self.memory.is_alive(value(&at.object, &self.values)?),
            Question::OnHeap => self.memory.is_on_heap(value(&at.object, &self.values)?),
            Question::Initialized => {
                let extent = self.bulk(at, length)?;
                let bytes = self.memory.bytes(extent, &mut self.fuel)?;
                !bytes.iter().any(|byte| matches!(byte, Byte::Unset | Byte::Seen(_)))
            }
        })
    }
}

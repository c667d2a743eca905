//! What a formula means depends on where it is used: in which law, at which site, and for which liquid or component.
//!
//! A name's value records which of these it read, and is reused only where they are the same.

use std::cell::Cell;

use super::Checker;
use super::laws::Site;
use super::names::Scope;
use crate::ir::Expression;

/// A set of the parts of a `Context`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reads(u8);

impl Reads {
    pub const LAW: Self = Self(1);
    pub const CONE: Self = Self(1 << 1);
    pub const COMPONENT: Self = Self(1 << 2);
    pub const LIQUID: Self = Self(1 << 3);
    pub const MAP: Self = Self(1 << 4);
    pub const OPENING: Self = Self(1 << 5);
    /// These two stand for inputs that the runtime supplies only at that site. Elsewhere the value is an error.
    pub const WALL: Self = Self(1 << 6);
    pub const ANGLE: Self = Self(1 << 7);
    /// A law is opened anew for each of these, so they are fixed for its own names.
    pub const OF_LAW: Self = Self(Self::LAW.0 | Self::CONE.0 | Self::COMPONENT.0 | Self::LIQUID.0);

    pub fn has(self, part: Self) -> bool {
        self.0 & part.0 != 0
    }

    pub fn without(self, parts: Self) -> Self {
        Self(self.0 & !parts.0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Context {
    law: Option<&'static str>,
    /// The scope of the cone's law.
    cone: Option<Scope>,
    component: Option<(usize, Scope)>,
    liquid: usize,
    is_in_map: bool,
    is_opening: bool,
}

impl Context {
    pub fn agrees_with(&self, other: &Self, reads: Reads) -> bool {
        let parts = [
            (Reads::LAW, self.law == other.law),
            (Reads::CONE, self.cone == other.cone),
            (Reads::COMPONENT, self.component == other.component),
            (Reads::LIQUID, self.liquid == other.liquid),
            (Reads::MAP, self.is_in_map == other.is_in_map),
            (Reads::OPENING, self.is_opening == other.is_opening),
        ];
        parts.into_iter().all(|(part, is_same)| is_same || !reads.has(part))
    }
}

/// The state of the key or the definition that is being evaluated.
#[derive(Default)]
pub(super) struct Frame {
    /// The kind of the law that asks for the value.
    pub law: Option<&'static str>,
    /// The index of the injector's liquid.
    pub liquid: usize,
    pub reads: Cell<Reads>,
    /// A definition's random draws. It makes the same ones, in the same order, in each context.
    pub draws: Vec<Expression>,
    pub drawn: usize,
}

impl Checker<'_> {
    pub(super) fn context(&self) -> Context {
        Context {
            law: self.frame.law,
            cone: if let Site::NozzleLaw { scope, .. } = self.laws.site { Some(scope) } else { None },
            component: self.liquids.component(),
            liquid: self.frame.liquid,
            is_in_map: self.records.is_in_map(),
            is_opening: self.liquids.is_opening(),
        }
    }

    /// Runs `work` in a frame of its own, and returns that frame too.
    pub(super) fn in_frame<T>(&mut self, frame: Frame, work: impl FnOnce(&mut Self) -> T) -> (T, Frame) {
        let outer = std::mem::replace(&mut self.frame, frame);
        let outcome = work(self);
        (outcome, std::mem::replace(&mut self.frame, outer))
    }

    /// Runs `work` outside any law or injector, for a value that all of them share.
    pub(crate) fn outside_context<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_frame(Frame::default(), |checker| checker.outside_calls(work)).0
    }

    pub(crate) fn note_read(&self, parts: Reads) {
        self.frame.reads.set(Reads(self.frame.reads.get().0 | parts.0));
    }

    /// The kind of the law whose key or `let` is being read, through any functions and top-level names.
    pub(crate) fn asking_law(&self) -> Option<&'static str> {
        // With one material, a formula is the same in every law.
        if self.liquids.is_mixed() {
            self.note_read(Reads::LAW);
        }
        self.frame.law
    }

    /// The index of the liquid of the injector that is being read, or else of the case's `liquid`.
    pub(crate) fn injected(&self) -> usize {
        self.note_read(Reads::LIQUID);
        self.frame.liquid
    }

    pub(crate) fn set_injected(&mut self, liquid: usize) {
        self.frame.liquid = liquid;
    }

    /// Whether this is an average that keeps an axis, where deposits and fluxes are per area.
    pub(crate) fn is_in_map(&self) -> bool {
        self.note_read(Reads::MAP);
        self.records.is_in_map()
    }

    /// Whether `Reads::WALL` or `Reads::ANGLE` is known here.
    pub(super) fn is_at(&self, site: Reads) -> bool {
        self.note_read(site);
        self.checking_unused
            || match self.laws.site {
                Site::Wall => site.has(Reads::WALL),
                Site::Nozzle | Site::NozzleLaw { .. } => site.has(Reads::ANGLE),
                Site::Anywhere | Site::Force { .. } => false,
            }
    }

    /// An independent uniform draw between 0 and 1.
    pub(super) fn draw(&mut self) -> Expression {
        let Frame { draws, drawn, .. } = &mut self.frame;
        if *drawn == draws.len() {
            draws.push(self.laws.state.draw());
        }
        *drawn += 1;
        draws[*drawn - 1].clone()
    }
}

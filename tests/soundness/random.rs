//! SplitMix64, so that a seed names the same program everywhere and forever.

use certanalyze_frontend::ir::IntType;

pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.bits() % bound as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// `wildness` is the percentage of inputs that are not small.
    pub fn input(&mut self, ty: IntType, wildness: usize) -> i128 {
        let near = self.below(5) as i128 - 2;
        match self.below(4) {
            _ if !self.percent(wildness) => self.pick(&[0, 0, 1, 1, 1, 2, 3, 4, 5, 7, 10, -1, -2]),
            0 => self.pick(&[ty.min(), ty.max(), ty.max() / 2]) + near,
            1 => (1 << self.below(64)) + near,
            2 => self.below(400) as i128 - 130,
            _ => self.bits().into(),
        }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

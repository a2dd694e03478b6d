//! Removing the common factor of a row of words, on which large tableaux spend much of their time.

use crate::int::gcd_u64;

/// Divides by one number with multiplications, which are several times faster.
struct Divisor {
    value: i64,
    shift: u32,
    /// Of the odd part, modulo 2^64.
    inverse: i64,
}

impl Divisor {
    #[inline]
    fn new(value: i64) -> Divisor {
        let shift = value.trailing_zeros();
        let odd = value >> shift;
        // Newton's iteration doubles the number of right bits, from five.
        let step = |x: i64, _| x.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(x)));
        Divisor { value, shift, inverse: (0..4).fold(odd.wrapping_mul(3) ^ 2, step) }
    }

    /// Right only if the division is exact.
    #[inline]
    fn quotient(&self, cell: i64) -> i64 {
        (cell >> self.shift).wrapping_mul(self.inverse)
    }

    #[inline]
    fn divides(&self, cell: i64) -> bool {
        self.quotient(cell).checked_mul(self.value) == Some(cell)
    }
}

/// No cell may be `i64::MIN`.
pub(crate) fn divide_by_gcd(row: &mut [i64]) {
    // The gcd costs the bits of its smaller argument, so start from the least cell.
    let least = row.iter().map(|cell| cell.unsigned_abs().wrapping_sub(1)).min().unwrap_or(0).wrapping_add(1);
    if least <= 1 {
        return;
    }
    let mut common = Divisor::new(least as i64);
    for cell in row.iter().rev() {
        if !common.divides(*cell) {
            match gcd_u64(cell.unsigned_abs(), common.value as u64) {
                1 => return,
                smaller => common = Divisor::new(smaller as i64),
            }
        }
    }
    row.iter_mut().for_each(|cell| *cell = common.quotient(*cell));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_divided_by_exactly_its_gcd() {
        let rows: [&[i64]; 5] = [&[0, 0], &[0, -1], &[6, -10, 15], &[0, 35, -21, 2], &[-1 << 20, 3, 0]];
        for factor in [1, 2, 3, 12, 1 << 30, 4294967295, 4398046511093] {
            for row in rows {
                let mut scaled: Vec<i64> = row.iter().map(|cell| cell * factor).collect();
                divide_by_gcd(&mut scaled);
                assert_eq!(scaled, row);
            }
        }
        let mut widest = [i64::MAX, -i64::MAX, 7];
        divide_by_gcd(&mut widest);
        assert_eq!(widest, [i64::MAX / 7, -i64::MAX / 7, 1]);
    }
}

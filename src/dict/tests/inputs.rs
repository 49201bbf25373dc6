//! Keys and amounts that tend to find faults.

use fastrand::Rng;

use crate::leaf::Form;

pub const FORMS: [Form; 6] =
    [Form::U16, Form::U32, Form::U64, Form::Groups, Form::Bitmap, Form::Runs];

/// Ascending keys that a set keeps in this form.
pub fn keys_for(form: Form, rng: &mut Rng, len: usize) -> Vec<i64> {
    let mut gap = || match form {
        Form::U16 => rng.i64(20..200),
        Form::U32 => rng.i64(1 << 14..1 << 20),
        Form::Groups if rng.u8(..20) > 0 => rng.i64(1..50),
        Form::Bitmap => rng.i64(1..5),
        Form::Runs if rng.u8(..40) > 0 => 1,
        Form::Runs => rng.i64(2..9000),
        _ => rng.i64(1 << 30..1 << 36),
    };
    (0..len).scan(0, |key, _| Some(std::mem::replace(key, *key + gap()))).collect()
}

/// Where a world's keys lie, and how far apart.
pub struct Terrain {
    origin: i64,
    /// The logarithm of a usual gap.
    scale: u32,
}

/// A number of up to `bits` bits, each length as likely as another.
pub fn amount(rng: &mut Rng, bits: u32) -> u64 {
    rng.u64(..).checked_shr(64 - rng.u32(0..=bits)).unwrap_or(0)
}

impl Terrain {
    pub fn new(rng: &mut Rng) -> Terrain {
        let origin = [0, -1000, i64::MIN, i64::MAX, rng.i64(..)][rng.usize(..5)];
        Terrain { origin, scale: [0, 1, 2, 3, 5, 9, 20, 34, 50][rng.usize(..9)] }
    }

    pub fn length(&self, rng: &mut Rng) -> u64 {
        let bits = [3, self.scale + 2, self.scale + 8, self.scale + 13, 64][rng.usize(..5)];
        amount(rng, bits)
    }

    pub fn delta(&self, rng: &mut Rng) -> i64 {
        let length = self.length(rng) as i64;
        if rng.bool() { length } else { length.wrapping_neg() }
    }

    /// Up to `most` keys with repeats: even, in clusters, runs or bursts, or with gaps that grow geometrically.
    pub fn keys(&self, rng: &mut Rng, most: usize, near: Option<i64>) -> Vec<i64> {
        let len = if rng.bool() { rng.usize(..=most) } else { rng.usize(..=most.isqrt()) };
        let mut key = near.unwrap_or(self.origin);
        let downward = key > i64::MAX / 2 || (key > i64::MIN / 2 && rng.bool());
        let scale = if rng.u8(..4) == 0 { rng.u32(..self.scale + 6) } else { self.scale };
        let (style, cluster) = (rng.u8(..8), 1 + amount(rng, 9));
        let mut keys: Vec<i64> = (0..len)
            .map(|i| {
                let gap = match style {
                    0 if rng.u64(..cluster) == 0 => amount(rng, 58),
                    1 => 1 << (i % 52),
                    2 => amount(rng, scale + 4),
                    3..=5 if rng.u64(..cluster) == 0 => amount(rng, (scale + 14).min(60)),
                    3 | 4 => 1,
                    5 => rng.u64(1..=400),
                    _ => rng.u64(0..=2 << scale),
                };
                let next = if downward {
                    key.wrapping_sub_unsigned(gap)
                } else {
                    key.wrapping_add_unsigned(gap)
                };
                std::mem::replace(&mut key, next)
            })
            .collect();
        if rng.u8(..12) == 0 {
            keys.push([i64::MIN, i64::MAX][rng.usize(..2)]);
        }
        match rng.u8(..3) {
            0 => rng.shuffle(&mut keys),
            1 => keys.sort_unstable(),
            _ => {}
        }
        keys
    }
}

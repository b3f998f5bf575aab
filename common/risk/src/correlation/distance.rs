//! The distance between two branches, in a plane or on the globe.

const EARTH_RADIUS_KM: f64 = 6371.0088;

type Point = [f64; 3];

/// A straight line, or the shorter arc of a great circle between two unit vectors.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    ends: [Point; 2],
    geographic: bool,
}

impl Segment {
    pub fn new(ends: [[f64; 2]; 2], geographic: bool) -> Self {
        let point = |[x, y]: [f64; 2]| {
            if !geographic {
                return [x, y, 0.0];
            }
            let (sin_longitude, cos_longitude) = libm::sincos(x.to_radians());
            let (sin_latitude, cos_latitude) = libm::sincos(y.to_radians());
            [cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude]
        };
        Self { ends: ends.map(point), geographic }
    }

    /// Half the sum of the four distances from an end of one segment to the other segment.
    pub fn distance(&self, other: &Self) -> f64 {
        let to_ends = |one: &Self, of: &Self| one.reach(of.ends[0]) + one.reach(of.ends[1]);
        (to_ends(self, other) + to_ends(other, self)) / 2.0
    }

    #[inline]
    fn reach(&self, point: Point) -> f64 {
        let [from, to] = self.ends;
        let (along, offset) = (minus(to, from), minus(point, from));
        let length_squared = dot(along, along);
        let mut ahead = dot(offset, along);
        if self.geographic {
            // Seen from the centre, the nearest point of the arc lies behind this one of the chord.
            let facing = dot(point, from) + dot(point, to);
            let height = (2.0 - length_squared / 2.0) / facing.max(1e-9);
            ahead = length_squared / 2.0 + dot(point, along) * height;
        }
        let share =
            if length_squared > 0.0 { (ahead / length_squared).clamp(0.0, 1.0) } else { 0.0 };
        let nearest =
            [from[0] + share * along[0], from[1] + share * along[1], from[2] + share * along[2]];
        if !self.geographic {
            return norm(minus(point, nearest));
        }
        let lift = 1.0 / norm(nearest).max(f64::MIN_POSITIVE);
        let chord = norm(minus(point, nearest.map(|part| part * lift)));
        2.0 * EARTH_RADIUS_KM * libm::asin((chord / 2.0).min(1.0))
    }
}

fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// Derives equality and the partial order from a type's own `Ord`, for numbers that have several spellings.
macro_rules! order_by_cmp {
    ($number:ty) => {
        impl PartialOrd for $number {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $number {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $number {}
    };
}
pub(super) use order_by_cmp;

//! Allocates bits among values of unequal variance.

/// Divides `bits` among the values, giving each from 0 to `most`. Each bit in turn goes to the value with the largest
/// error variance, and divides that variance by 4. This is the integer form of Lim's equation 10.15.
pub fn allocate(variances: &[f64], bits: usize, most: u32) -> Vec<u32> {
    let mut errors = variances.to_vec();
    let mut allocation = vec![0; variances.len()];
    for _ in 0..bits {
        let candidates = (0..errors.len()).filter(|index| allocation[*index] < most && errors[*index] > 0.0);
        let Some(worst) = candidates.max_by(|a, b| errors[*a].total_cmp(&errors[*b])) else { break };
        allocation[worst] += 1;
        errors[worst] /= 4.0;
    }
    allocation
}

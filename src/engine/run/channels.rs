//! Splits interleaved pixels into one plane per channel, and interleaves the planes again.

use pulp::Arch;

/// Splits pixels of `COUNT` channels. Because the count is a constant, the compiler can shuffle whole registers.
#[inline(always)]
fn split_by<B: Copy, const COUNT: usize>(pixels: &[B], planes: &mut [B]) {
    let pixels = pixels.as_chunks::<COUNT>().0;
    let mut planes = planes.chunks_exact_mut(pixels.len());
    let planes: [&mut [B]; COUNT] = std::array::from_fn(|_| &mut planes.next().unwrap_or_default()[..pixels.len()]);
    for (at, pixel) in pixels.iter().enumerate() {
        for channel in 0..COUNT {
            planes[channel][at] = pixel[channel];
        }
    }
}

#[inline(always)]
fn join_by<B: Copy, const COUNT: usize>(planes: &[B], pixels: &mut [B]) {
    let pixels = pixels.as_chunks_mut::<COUNT>().0;
    let planes: [&[B]; COUNT] = std::array::from_fn(|channel| &planes[channel * pixels.len()..][..pixels.len()]);
    for (at, pixel) in pixels.iter_mut().enumerate() {
        for channel in 0..COUNT {
            pixel[channel] = planes[channel][at];
        }
    }
}

pub fn split<B: Copy>(pixels: &[B], count: usize, planes: &mut [B]) {
    Arch::new().dispatch(
        #[inline(always)]
        || match count {
            1 => planes.copy_from_slice(pixels),
            3 => split_by::<B, 3>(pixels, planes),
            4 => split_by::<B, 4>(pixels, planes),
            _ => {
                for (channel, plane) in planes.chunks_exact_mut(pixels.len() / count).enumerate() {
                    for (sample, pixel) in plane.iter_mut().zip(pixels.chunks_exact(count)) {
                        *sample = pixel[channel];
                    }
                }
            }
        },
    );
}

pub fn join<B: Copy>(planes: &[B], count: usize, pixels: &mut [B]) {
    Arch::new().dispatch(
        #[inline(always)]
        || match count {
            1 => pixels.copy_from_slice(planes),
            3 => join_by::<B, 3>(planes, pixels),
            4 => join_by::<B, 4>(planes, pixels),
            _ => {
                for (channel, plane) in planes.chunks_exact(planes.len() / count).enumerate() {
                    for (sample, pixel) in plane.iter().zip(pixels.chunks_exact_mut(count)) {
                        pixel[channel] = *sample;
                    }
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splitting_and_joining_round_trip_for_any_number_of_channels() {
        for count in 1..=6 {
            let pixels: Vec<u16> = (0..101 * count as u16).collect();
            let mut planes = vec![0; pixels.len()];
            split(&pixels, count, &mut planes);
            assert!(planes.iter().enumerate().all(|(at, sample)| usize::from(*sample) == at % 101 * count + at / 101));
            let mut joined = vec![0; pixels.len()];
            join(&planes, count, &mut joined);
            assert_eq!(joined, pixels);
        }
    }
}

"""When, and how fast, recordings in time move."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.ndimage import median_filter

from inverse.case.channels import Channel


def by_recording(channels: Sequence[Channel]) -> list[list[Channel]]:
    """The channels of each [[data]], which share a clock."""
    return [list(own) for _, own in groupby(channels, lambda channel: channel.block)]


# Power below this many times the median of a spectrum is taken for noise.
_ABOVE_NOISE = 10


def find_onset(channels: Sequence[Channel]) -> float:
    """When the channels that stand most above their noise first move by a quarter of their range."""
    onsets, strengths = [], []
    for channel in channels:
        smooth = median_filter(channel.values, 5, mode="nearest")
        moved = np.abs(smooth - smooth[0])
        onsets.append(channel.times[max(int(np.argmax(moved >= 0.25 * moved.max())) - 1, 0)])
        strengths.append(smooth.std() / (np.std(channel.values - smooth) + 1e-2 * smooth.std() + 1e-300))
    return float(np.median(np.array(onsets)[np.array(strengths) >= max(strengths) / 2]))


def power_spectrum(channels: Sequence[Channel]) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies above zero, and the sum of the channels' spectra, each scaled to a total of one."""
    first, last = min(each.times[0] for each in channels), max(each.times[-1] for each in channels)
    count = int(np.clip(max(len(each.times) for each in channels), 8, 2**17))
    grid = np.linspace(first, last, count)
    power = np.zeros(2 * count)
    for channel in channels:
        even = np.interp(grid, channel.times, channel.values)
        # About its final level, a ring-down has no jump at the end to leak into every frequency.
        own = np.abs(np.fft.rfft(even - even[count // 2 :].mean(), 4 * count)[1:]) ** 2
        power += own / (own.sum() or 1.0)
    return np.fft.rfftfreq(4 * count, (last - first or 1.0) / (count - 1))[1:], power


def dominant_frequency(channels: Sequence[Channel]) -> float:
    """The frequency with the most power in an octave about it, or thereabouts."""
    frequencies, power = power_spectrum(channels)
    floor = np.median(power)
    return float(frequencies[np.argmax(frequencies * np.maximum(power - _ABOVE_NOISE * floor, 1e-9 * power))])


def excited_band(channels: Sequence[Channel]) -> tuple[float, float, float]:
    """The band with nine tenths of the power above the noise, weighted by frequency, about its peak."""
    frequencies, power = power_spectrum(channels)
    total = np.cumsum(
        frequencies * np.maximum(power - _ABOVE_NOISE * np.median(power), 1e-9 * power) + 1e-300
    )
    low, high = frequencies[np.searchsorted(total, total[-1] * np.array([0.05, 0.95]))]
    peak = dominant_frequency(channels)
    return min(low, peak / 1.25), peak, max(high, peak * 1.25)

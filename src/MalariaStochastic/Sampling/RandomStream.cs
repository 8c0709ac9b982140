using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaStochastic.Sampling;

/// <summary>
/// xoshiro256++ (Blackman and Vigna 2021, doi:10.1145/3460772). A stream depends on its seed and number alone.
/// A mutable struct: pass it by reference.
/// </summary>
internal struct RandomStream
{
    public const int Words = 4;

    // 2^64 divided by the golden ratio, which is the increment of SplitMix64.
    private const ulong Golden = 0x9E3779B97F4A7C15;

    public ulong S0;
    public ulong S1;
    public ulong S2;
    public ulong S3;

    public RandomStream(ulong seed, ulong number)
    {
        // Every word depends on both inputs, and the first two determine them, so no two streams start alike.
        ulong key = Mix(seed + Golden);
        S0 = Mix(key + Mix(number + Golden));
        S1 = Mix(S0 + Golden) ^ key;
        S2 = Mix(S1 + Golden);
        S3 = Mix(S2 + Golden) ^ S0;
    }

    /// <summary>A seed for one part of a study, unrelated to the seeds of its other parts.</summary>
    public static ulong DeriveSeed(ulong seed, ulong part) => Mix(Mix(seed ^ Golden) + Mix(~part));

    /// <summary>An unrelated stream for each purpose, made from this one without advancing it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly RandomStream SideStream(ulong purpose)
    {
        ulong offset = (purpose + 1) * Golden;
        return new()
        {
            S0 = Mix(S0 + offset),
            S1 = Mix(S1 + offset),
            S2 = Mix(S2 + offset),
            S3 = Mix(S3 + offset),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextBits()
    {
        ulong result = BitOperations.RotateLeft(S0 + S3, 23) + S0;
        ulong shifted = S1 << 17;
        S2 ^= S0;
        S3 ^= S1;
        S1 ^= S2;
        S0 ^= S3;
        S2 ^= shifted;
        S3 = BitOperations.RotateLeft(S3, 45);
        return result;
    }

    /// <summary>52 random bits, strictly between 0 and 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextUniform() => ((long)(NextBits() >> 12) + 0.5) * (1.0 / (1L << 52));

    public double NextExponential() => -PortableMath.Log(NextUniform());

    /// <summary>Uniform on 0 to count - 1, to within count / 2^64.</summary>
    public long NextIndex(long count) => (long)Math.BigMul(NextBits(), (ulong)count, out _);

    // The SplitMix64 finaliser, a bijection.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}

namespace MalariaStochastic.Tests;

internal static class Close
{
    /// <summary>Asserts that a value exists and is within a relative tolerance.</summary>
    public static void To(double expected, double? actual, double relative) =>
        Assert.True(
            Math.Abs((actual ?? double.NaN) - expected) <= relative * Math.Abs(expected),
            FormattableString.Invariant($"Expected {expected} within {relative:G2} relative, got {actual}.")
        );
}

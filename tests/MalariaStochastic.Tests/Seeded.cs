using CsCheck;

namespace MalariaStochastic.Tests;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases every time. CsCheck's own seed fixes only the first case.</summary>
    public static void Check<T>(this Gen<T> cases, int count, Action<T> property)
    {
        var random = new PCG(1, 2026);
        for (int i = 0; i < count; i++)
        {
            property(cases.Generate(random, null, out _));
        }
    }
}

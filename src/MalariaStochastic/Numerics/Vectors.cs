using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MalariaStochastic.Numerics;

/// <summary>Arithmetic on arrays of numbers. No result depends on the processor's vector width.</summary>
internal static class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        // Four running sums on every processor, so that the order of addition is fixed.
        Vector128<double> first = Vector128<double>.Zero;
        Vector128<double> second = Vector128<double>.Zero;
        int i = 0;
        for (; i <= a.Length - 4; i += 4)
        {
            first += Vector128.Create(a[i..]) * Vector128.Create(b[i..]);
            second += Vector128.Create(a[(i + 2)..]) * Vector128.Create(b[(i + 2)..]);
        }

        double sum = Vector128.Sum(first + second);
        for (; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    public static double Length(ReadOnlySpan<double> vector) => Math.Sqrt(Dot(vector, vector));

    public static double Distance(double[] a, double[] b) => Length(Along(a, -1, b));

    /// <summary>The largest magnitude, or NaN if any entry is.</summary>
    public static double MaxMagnitude(ReadOnlySpan<double> vector)
    {
        double largest = 0;
        foreach (double entry in vector)
        {
            largest = Math.Max(largest, Math.Abs(entry));
        }

        return largest;
    }

    public static double[] Scaled(double[] vector, double factor) => Array.ConvertAll(vector, entry => factor * entry);

    /// <summary>A new array that holds start + length * direction.</summary>
    public static double[] Along(double[] start, double length, double[] direction)
    {
        double[] sum = [.. start];
        AddMultiple(sum, length, direction);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddMultiple(Span<double> sum, double factor, ReadOnlySpan<double> term)
    {
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(sum);
        ReadOnlySpan<Vector<double>> terms = MemoryMarshal.Cast<double, Vector<double>>(term);
        var factors = new Vector<double>(factor);
        for (int k = 0; k < sums.Length; k++)
        {
            sums[k] += factors * terms[k];
        }

        for (int i = sums.Length * Vector<double>.Count; i < sum.Length; i++)
        {
            sum[i] += factor * term[i];
        }
    }

    /// <summary>
    /// Fixed positive numbers without a pattern, so that no symmetry of a model hides a direction from them.
    /// </summary>
    public static double[] Irregular(int size, int variant = 0) =>
        [.. Enumerable.Range(1, size).Select(i => 0.1 + i * (i + 7.0 * variant) * 0.6180339887498949 % 1)];
}

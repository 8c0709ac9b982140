using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis;

/// <summary>
/// Rates that switch off when a compartment empties, such as if(I > 0, capacity, 0). Such a rate empties its
/// compartment in a finite time and then takes away whatever flows in, up to its full size. That is the sliding motion
/// of Filippov (1988), and no derivative shows it.
/// </summary>
internal sealed class SwitchesAtZero
{
    // A change in a slope below this share of the slope is rounding.
    private const double Rounding = 1e-9;

    private readonly VectorField field;

    // The counts that some condition compares with 0, alone or in a sum.
    private readonly int[] tested;

    public SwitchesAtZero(VectorField field)
    {
        this.field = field;
        tested =
        [
            .. Expr.Sum(field.Rates)
                .Parts()
                .Where(part => part.IsComparison && part.Args.Any(side => side.Is(0)))
                .SelectMany(part => part.StateIndices())
                .Intersect(field.Model.Counts().Union(field.Model.Infected))
                .Order(),
        ];
    }

    /// <summary>
    /// The compartments that are drained at a finite rate right up to 0 while the others are not empty.
    /// </summary>
    public int[] Drained(double value)
    {
        if (tested.Length == 0)
        {
            return [];
        }

        double[] state = Vectors.Scaled(Vectors.Irregular(field.Size), field.InitialAt(value).Max());
        return Array.FindAll(tested, compartment =>
        {
            double[] emptied = [.. state];
            emptied[compartment] = 0;
            return Jump(emptied, value, compartment, field.SlopeAt(emptied, value))[compartment] < 0;
        });
    }

    /// <summary>
    /// How the slopes jump when a trace is put in each empty compartment (column) whose own slope then jumps. As
    /// entries of a Jacobian these are as good as infinite.
    /// </summary>
    public List<MatrixEntry> SteepEntries(double[] state, double value)
    {
        List<MatrixEntry> entries = [];
        int[] empty = Array.FindAll(tested, i => state[i] == 0);
        if (empty.Length == 0)
        {
            return entries;
        }

        double[] slope = field.SlopeAt(state, value);
        foreach (int column in empty)
        {
            double[] jump = Jump(state, value, column, slope);
            if (jump[column] != 0)
            {
                entries.AddRange(
                    jump.Select((change, row) => new MatrixEntry(row, column, change / DiseaseFreeState.Trace))
                );
            }
        }

        return entries.FindAll(entry => entry.Value != 0);
    }

    /// <summary>
    /// The slope, with each drained compartment that has emptied held at 0 for as long as its drain keeps up.
    /// </summary>
    public void SlidingSlope(int[] drained, ReadOnlySpan<double> state, double value, Span<double> slope)
    {
        double[] clamped = Clamped(drained, state);
        double[] whileEmpty = field.SlopeAt(clamped, value);
        whileEmpty.CopyTo(slope);
        foreach (int i in drained.Where(i => clamped[i] == 0 && whileEmpty[i] > 0))
        {
            double[] jump = Jump(clamped, value, i, whileEmpty);
            bool isHeld = whileEmpty[i] + jump[i] < 0;
            Vectors.AddMultiple(slope, isHeld ? -whileEmpty[i] / jump[i] : 1, jump);
            if (isHeld)
            {
                slope[i] = 0;
            }
        }
    }

    /// <summary>The state without the little by which a solver's last step took drained compartments below 0.</summary>
    public static double[] Clamped(int[] drained, ReadOnlySpan<double> state)
    {
        double[] clamped = [.. state];
        foreach (int i in drained)
        {
            clamped[i] = Math.Max(0, clamped[i]);
        }

        return clamped;
    }

    private double[] Jump(double[] state, double value, int empty, double[] slope)
    {
        double[] inside = [.. state];
        inside[empty] = DiseaseFreeState.Trace;
        double[] jump = Vectors.Along(field.SlopeAt(inside, value), -1, slope);
        for (int i = 0; i < jump.Length; i++)
        {
            bool isJump = Math.Abs(jump[i]) > Rounding * Math.Abs(slope[i]) + Math.Sqrt(DiseaseFreeState.Trace);
            jump[i] = isJump ? jump[i] : 0;
        }

        return jump;
    }
}

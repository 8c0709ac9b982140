using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// Follows a branch of equilibria by pseudo-arclength continuation (Keller 1977) in the logarithmic coordinates of a
/// <see cref="LogEquilibriumSolver"/>, and bisects each step over which the number of growing directions changes. It turns the corners that
/// min and max make, but stops where a rate jumps. Two crossings that undo each other within a step are missed.
/// </summary>
internal sealed class Continuation(SteadySystem system, LogEquilibriumSolver face, CancellationToken cancellation)
{
    // A step changes no count by more than about this share, or by the longer one while the branch runs straight.
    private const double OrdinaryStep = 0.12;
    private const double LongestStep = 0.6;
    private const double ShortestStep = 1e-10;

    // The cosine of the largest turn in a step, about 8 degrees, which keeps the corrector off neighbouring branches.
    private const double Straight = 0.99;

    // Where the parameter has all but stopped moving, counts are on their way to 0 or to infinity.
    private const double Asymptote = 1e-7;
    private const int MaxSteps = 5000;
    private const int MaxIterations = 8;
    private const int Bisections = 40;

    /// <summary>How a branch ends.</summary>
    public enum Ending
    {
        RangeEnd,
        Asymptote,
        Loop,
        Stuck,
    }

    /// <summary>The points that follow a start, in one direction. Those where stability changes have their crossing.</summary>
    public (List<(BranchPoint Point, Crossing? Crossing)> Points, Ending Ending) Follow(
        double[] start,
        double[] direction
    )
    {
        List<(BranchPoint, Crossing?)> points = [];
        if (Visit(start, direction) is not { } here)
        {
            return (points, Ending.Stuck);
        }

        double step = OrdinaryStep / 4,
            travelled = 0;
        for (int flatSteps = 0; points.Count < MaxSteps; )
        {
            cancellation.ThrowIfCancellationRequested();
            double toStart = Dot(here.Tangent, Along(start, -1, here.Point));
            bool closes =
                travelled > 4 * step
                && toStart > 0
                && toStart <= step
                && Distance(Along(here.Point, toStart, here.Tangent), start) < 0.2 * toStart;
            (Station? next, bool leaves) = Advance(here, closes ? toStart : step);
            if (leaves && Math.Abs(here.Point[^1] - next!.Point[^1]) < ShortestStep)
            {
                return (points, Ending.RangeEnd);
            }

            if (next is not null && Dot(next.Tangent, here.Tangent) > Straight)
            {
                AddCrossings(here, next, points);
            }
            else if ((step /= 2) > ShortestStep)
            {
                continue;
            }
            else if ((next = TurnCorner(here)) is not null)
            {
                (step, closes, leaves) = (OrdinaryStep / 4, false, false);
                if (next.Growing != here.Growing && points.Count > 0)
                {
                    points[^1] = (here.Found, Classify(here, next, here.Found));
                }
            }
            else
            {
                return (points, Ending.Stuck);
            }

            points.Add((next.Found, null));
            flatSteps =
                Math.Abs(next.Tangent[^1]) < Asymptote && Math.Abs(next.Tangent[^1]) <= Math.Abs(here.Tangent[^1])
                    ? flatSteps + 1
                    : 0;
            if (leaves || (closes && Distance(next.Point, start) < 1e-6) || flatSteps > 1)
            {
                return (
                    points,
                    leaves ? Ending.RangeEnd
                    : flatSteps > 1 ? Ending.Asymptote
                    : Ending.Loop
                );
            }

            travelled += Distance(next.Point, here.Point);
            (here, step) = (
                next,
                Math.Min(
                    1.5 * step,
                    Math.Abs(next.Tangent[^1]) < 1e-2 && Dot(next.Tangent, here.Tangent) > 1 - 1e-6
                        ? LongestStep
                        : OrdinaryStep
                )
            );
        }

        return (points, Ending.Stuck);
    }

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    private static double[] Along(double[] from, double length, double[] direction) =>
        [.. from.Zip(direction, (x, d) => x + length * d)];

    private static double Distance(double[] a, double[] b) => Math.Sqrt(Dot(Along(a, -1, b), Along(a, -1, b)));

    private static Crossing Classify(Station before, Station after, BranchPoint at)
    {
        if (before.Tangent[^1] * after.Tangent[^1] <= 0)
        {
            return new(CrossingKind.Fold, at);
        }

        double frequency = Math.Abs(at.Equilibrium.Spectrum.Values.MinBy(value => Math.Abs(value.Real)).Imaginary);
        return frequency > 0 && (after.Growing - before.Growing) % 2 == 0
            ? new(CrossingKind.Hopf, at, Math.Tau / frequency)
            : new(CrossingKind.Exchange, at);
    }

    private Station? Visit(double[]? point, double[] direction) =>
        point is not null
        && face.Tangent(point, direction) is { } tangent
        && system.Describe(face.StateAt(point), face.ValueAt(point)) is { } equilibrium
            ? new(point, tangent, new(face.ValueAt(point), equilibrium))
            : null;

    private Station? Correct(double[] from, double length, double[] direction)
    {
        double[] predicted = Along(from, length, direction);
        return
            face.Correct(predicted, direction, MaxIterations) is { } point
            && Distance(point, predicted) < 0.5 * length + 1e-7
            ? Visit(point, direction)
            : null;
    }

    // The model need not be defined outside the range, so a step that would leave it aims at its end.
    private (Station? Next, bool Leaves) Advance(Station here, double step)
    {
        double[] predicted = Along(here.Point, step, here.Tangent);
        double end = Math.Clamp(predicted[^1], 0, ParameterAxis.Length);
        if (end == predicted[^1])
        {
            return (
                Correct(here.Point, step, here.Tangent) is { } next
                && next.Point[^1] is >= 0 and <= ParameterAxis.Length
                    ? next
                    : null,
                false
            );
        }

        predicted = Along(here.Point, (end - here.Point[^1]) / here.Tangent[^1], here.Tangent);
        predicted[^1] = end;
        double[]? point = face.Correct(predicted, face.AlongParameter, MaxIterations);
        return
            point is not null
            && Distance(point, predicted) < 0.5 * step
            && Visit([.. point[..^1], end], here.Tangent) is { } last
            ? (last, true)
            : (null, false);
    }

    // Just past a kink the Jacobian is the next piece's. Of its two directions, only one leads to points that share it.
    private Station? TurnCorner(Station corner)
    {
        const double Past = 1e-6,
            Away = 1e-4;
        if (
            face.Tangent(Along(corner.Point, Past, corner.Tangent), corner.Tangent) is not { } turned
            || Dot(turned, corner.Tangent) > Straight
        )
        {
            return null;
        }

        return new[] { turned, [.. turned.Select(entry => -entry)] }
            .Select(direction =>
                Correct(corner.Point, Away, direction) is { } next && Dot(next.Tangent, direction) > Straight
                    ? next
                    : null
            )
            .FirstOrDefault(next => next is not null);
    }

    private void AddCrossings(Station from, Station to, List<(BranchPoint, Crossing?)> points)
    {
        double end = Dot(from.Tangent, Along(to.Point, -1, from.Point)),
            low = 0;
        for (Station before = from; before.Growing != to.Growing && low < end; )
        {
            (Station first, Station after, double high) = (before, to, end);
            for (int k = 0; k < Bisections && Correct(from.Point, (low + high) / 2, from.Tangent) is { } middle; k++)
            {
                (before, low, after, high) =
                    middle.Growing == first.Growing
                        ? (middle, (low + high) / 2, after, high)
                        : (before, low, middle, (low + high) / 2);
            }

            // So close to a fold the tangent's sign is noise, so it is read at the ends of the step.
            bool isReal = (after.Growing - first.Growing) % 2 != 0;
            points.Add((after.Found, isReal ? Classify(from, to, after.Found) : Classify(before, after, after.Found)));
            (before, low) = (after, high);

            // Rounding can flip the count again right beside the crossing.
            if (Correct(from.Point, low += 1e-4 * end, from.Tangent) is { } beyond)
            {
                before = beyond;
            }

            if (before.Growing != to.Growing)
            {
                points.Add((before.Found, null));
            }
        }
    }

    private sealed record Station(double[] Point, double[] Tangent, BranchPoint Found)
    {
        public int Growing => Found.Equilibrium.Spectrum.Growing;
    }
}

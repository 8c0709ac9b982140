using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Numerics;
using static MalariaStochastic.Numerics.Vectors;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>What is watched along a curve.</summary>
/// <typeparam name="T">What is known of a point, such as its eigenvalues.</typeparam>
/// <param name="Describe">Works that out, or gives null where it is undefined.</param>
/// <param name="Regime">A number that changes exactly at the points to be located.</param>
/// <param name="Margin">A smooth quantity that is 0 at those points. Steps shorten as it nears 0.</param>
internal sealed record CurveTests<T>(Func<double[], T?> Describe, Func<T, int> Regime, Func<T, double> Margin)
    where T : class;

/// <summary>What happens at a located point of a curve.</summary>
/// <param name="Before">The regime on the way there.</param>
/// <param name="After">The regime beyond it.</param>
/// <param name="Turns">Whether the last parameter reverses its direction.</param>
/// <param name="Rises">Whether that parameter was rising on the way there.</param>
internal sealed record RegimeChange(int Before, int After, bool Turns, bool Rises);

/// <summary>A point of a curve, with its unit tangent in the direction of travel.</summary>
internal sealed record CurvePoint<T>(double[] Point, double[] Tangent, T Value, RegimeChange? Change = null);

internal enum CurveEnding
{
    RangeEnd,

    /// <summary>The parameters have all but stopped moving, while counts go to 0 or to infinity.</summary>
    Asymptote,
    Loop,

    /// <summary>As many changes of regime were located as the caller allowed.</summary>
    Enough,
    Stuck,
}

/// <summary>
/// Follows an implicit curve by pseudo-arclength continuation (Keller 1977), and searches each step over which the
/// regime changes or the curve turns back. It turns the corners that min and max make, but stops where a rate jumps. It
/// knows nothing of equilibria: a curve of folds in two parameters needs only its own <see cref="ICurveEquations"/>.
/// </summary>
/// <param name="curve">The equations.</param>
/// <param name="parameterCount">
/// The last so many coordinates are parameters, which stay from 0 to <see cref="ParameterAxis.Length"/>.
/// </param>
/// <param name="tests">What to locate.</param>
/// <param name="cancellation">Stops the work.</param>
internal sealed class Continuation<T>(
    CurveSolver curve,
    int parameterCount,
    CurveTests<T> tests,
    CancellationToken cancellation
)
    where T : class
{
    // A step changes no count by more than about this share, or by the longer one while the curve runs straight.
    private const double OrdinaryStep = 0.12;
    private const double MaxStep = 0.6;
    private const double MinStep = 1e-10;

    // Steps towards a zero of the margin are no shorter than this, so that they do pass it.
    private const double MinApproach = OrdinaryStep / 32;

    // The cosine of the largest turn in a step, about 8 degrees, which keeps the corrector off neighbouring branches.
    private const double Straight = 0.99;

    private const int MaxPoints = 5000;
    private const int MaxIterations = 8;

    /// <summary>The parameters' share of a unit tangent below which they count as not moving.</summary>
    public double Asymptote { get; init; } = 1e-7;

    /// <summary>Whether to locate the points at which the last parameter turns back.</summary>
    public bool LocatesTurns { get; init; } = true;

    /// <summary>Hears of each point that a step reaches.</summary>
    public Action<double[]>? OnStep { get; init; }

    /// <summary>The points that follow a start, in one direction, up to a given number of changes of regime.</summary>
    public (List<CurvePoint<T>> Points, CurveEnding Ending) Follow(double[] start, double[] direction, int maxChanges)
    {
        List<CurvePoint<T>> points = [];
        if (Visit(start, direction) is not { } here)
        {
            return (points, CurveEnding.Stuck);
        }

        double step = OrdinaryStep / 4;
        double travelled = 0;
        int flatSteps = 0;
        while (points.Count < MaxPoints)
        {
            cancellation.ThrowIfCancellationRequested();
            if (IsLeaving(here))
            {
                return (points, CurveEnding.RangeEnd);
            }

            double? toStart = travelled > 4 * step ? DistanceAhead(here, start, step) : null;
            CurvePoint<T>? next = Advance(here, toStart ?? step);
            if (next is not null)
            {
                AddChanges(here, next, points);
            }
            else if (step > 2 * MinStep)
            {
                step /= 2;
                continue;
            }
            else
            {
                next = TurnCorner(here, points);
                step = OrdinaryStep / 4;
            }

            if (next is null)
            {
                return (points, CurveEnding.Stuck);
            }

            if (points.Count(point => point.Change is not null) >= maxChanges)
            {
                return (points, CurveEnding.Enough);
            }

            points.Add(next);
            OnStep?.Invoke(next.Point);
            if (toStart is not null && Distance(next.Point, start) < 1e-6)
            {
                return (points, CurveEnding.Loop);
            }

            flatSteps = Drift(next) < Asymptote && Drift(next) <= Drift(here) ? flatSteps + 1 : 0;
            if (flatSteps > 1)
            {
                return (points, CurveEnding.Asymptote);
            }

            travelled += Distance(next.Point, here.Point);
            step = NextStep(step, here, next);
            here = next;
        }

        return (points, CurveEnding.Stuck);
    }

    // How far ahead a point lies, if the next step would pass through it.
    private static double? DistanceAhead(CurvePoint<T> here, double[] target, double step)
    {
        double ahead = Dot(here.Tangent, Along(target, -1, here.Point));
        bool isOnCourse = Distance(Along(here.Point, ahead, here.Tangent), target) < 0.2 * ahead;
        return ahead > 0 && ahead <= step && isOnCourse ? ahead : null;
    }

    private static bool Turns(CurvePoint<T> from, CurvePoint<T> to) => from.Tangent[^1] * to.Tangent[^1] <= 0;

    private IEnumerable<int> Parameters(double[] point) =>
        Enumerable.Range(point.Length - parameterCount, parameterCount);

    private double Drift(CurvePoint<T> at) => Length(at.Tangent.AsSpan(^parameterCount..));

    // How far the tangent leads before one parameter reaches an end of its range.
    private static double Room(CurvePoint<T> here, int parameter)
    {
        double speed = here.Tangent[parameter];
        double end = speed > 0 ? ParameterAxis.Length : 0;
        return speed == 0 ? double.PositiveInfinity : (end - here.Point[parameter]) / speed;
    }

    private bool IsLeaving(CurvePoint<T> here) =>
        Parameters(here.Point).Any(k => Room(here, k) * Math.Abs(here.Tangent[k]) < MinStep);

    private double NextStep(double step, CurvePoint<T> from, CurvePoint<T> to)
    {
        bool runsStraight = Drift(to) < 1e-2 && Dot(to.Tangent, from.Tangent) > 1 - 1e-6;
        double next = Math.Min(1.5 * step, runsStraight ? MaxStep : OrdinaryStep);

        // A margin that is heading for 0 may cross it and come back within one ordinary step.
        double before = tests.Margin(from.Value);
        double after = tests.Margin(to.Value);
        double toZero = Distance(from.Point, to.Point) * after / (before - after);
        return toZero > 0 ? Math.Min(next, Math.Max(toZero, MinApproach)) : next;
    }

    private CurvePoint<T>? Visit(double[]? point, double[] direction, double minCosine = double.NegativeInfinity)
    {
        if (point is null || curve.Tangent(point, direction) is not { } tangent || Dot(tangent, direction) <= minCosine)
        {
            return null;
        }

        return tests.Describe(point) is { } value ? new(point, tangent, value) : null;
    }

    private double[]? Correct(double[] from, double length, double[] direction)
    {
        double[] predicted = Along(from, length, direction);
        double[]? point = curve.Correct(predicted, direction, MaxIterations);
        return point is not null && Distance(point, predicted) < 0.5 * length + 1e-7 ? point : null;
    }

    // The model need not be defined outside the range, so a step that would leave it aims at its end.
    private CurvePoint<T>? Advance(CurvePoint<T> here, double step)
    {
        int nearest = Parameters(here.Point).MinBy(k => Room(here, k));
        double[]? point;
        if (Room(here, nearest) >= step)
        {
            point = Correct(here.Point, step, here.Tangent);
        }
        else
        {
            double end = here.Tangent[nearest] > 0 ? ParameterAxis.Length : 0;
            double[] predicted = Along(here.Point, Room(here, nearest), here.Tangent);
            predicted[nearest] = end;
            point = curve.Correct(predicted, curve.Axis(nearest), MaxIterations);
            point = point is not null && Distance(point, predicted) < 0.5 * step ? point : null;
            point?[nearest] = end;
        }

        bool isInRange = point is not null && Parameters(point).All(k => point[k] is >= 0 and <= ParameterAxis.Length);
        return isInRange ? Visit(point, here.Tangent, Straight) : null;
    }

    // Just past a kink the Jacobian is the next piece's. Of its two directions, only one leads to points that share it.
    private CurvePoint<T>? TurnCorner(CurvePoint<T> corner, List<CurvePoint<T>> points)
    {
        const double Past = 1e-6;
        const double Away = 1e-4;
        double[]? turned = curve.Tangent(Along(corner.Point, Past, corner.Tangent), corner.Tangent);
        if (turned is null || Dot(turned, corner.Tangent) > Straight)
        {
            return null;
        }

        CurvePoint<T>? Towards(double[] direction) =>
            Visit(Correct(corner.Point, Away, direction), direction, Straight);
        CurvePoint<T>? next = Towards(turned) ?? Towards(Scaled(turned, -1));
        if (next is not null && Regime(next) != Regime(corner) && points.Count > 0)
        {
            points[^1] = corner with { Change = Change(corner, next, Turns(corner, next)) };
        }

        return next;
    }

    private int Regime(CurvePoint<T> at) => tests.Regime(at.Value);

    private RegimeChange Change(CurvePoint<T> before, CurvePoint<T> after, bool turns) =>
        new(Regime(before), Regime(after), turns, before.Tangent[^1] > 0);

    private void AddChanges(CurvePoint<T> from, CurvePoint<T> to, List<CurvePoint<T>> points)
    {
        // So close to a fold the tangent's sign is noise, so it is read at the ends of the step.
        bool turns = LocatesTurns && Turns(from, to) && Math.Min(Drift(from), Drift(to)) > Asymptote;
        double end = Dot(from.Tangent, Along(to.Point, -1, from.Point));
        if (turns && Regime(from) == Regime(to))
        {
            CurvePoint<T> turn = Locate(
                from,
                new(from, 0),
                new(to, end),
                at => Turns(from, at),
                at => at.Tangent[^1]
            ).At;
            points.Add(turn with { Change = Change(from, to, turns) });
            return;
        }

        CurvePoint<T> before = from;
        double low = 0;
        while (Regime(before) != Regime(to) && low < end)
        {
            int regime = Regime(before);
            (CurvePoint<T> after, double distance) = Locate(
                from,
                new(before, low),
                new(to, end),
                at => Regime(at) != regime,
                at => tests.Margin(at.Value)
            );

            // Rounding can flip the regime again right beside the point.
            low = distance + 1e-4 * end;
            CurvePoint<T> beyond = Visit(Correct(from.Point, low, from.Tangent), from.Tangent) ?? after;
            points.Add(after with { Change = Change(before, after, Turns(from, to)) });
            before = beyond;
            if (Regime(before) != Regime(to))
            {
                points.Add(before);
            }
        }
    }

    // The first point of a step at which a test holds, given that it holds at the end. Where the margin changes sign
    // the Illinois method (regula falsi with halving) finds it in a few trials. Bisection takes over if that does not.
    private Trial Locate(
        CurvePoint<T> from,
        Trial low,
        Trial high,
        Func<CurvePoint<T>, bool> isPast,
        Func<CurvePoint<T>, double> margin
    )
    {
        const double Located = 1e-12;
        const int MaxSecants = 12;
        double lowMargin = margin(low.At);
        double highMargin = margin(high.At);
        bool? wasPast = null;
        for (int k = 0; high.Distance - low.Distance > Located; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double share = k < MaxSecants && lowMargin * highMargin < 0 ? lowMargin / (lowMargin - highMargin) : 0.5;
            double distance = Math.Clamp(
                double.Lerp(low.Distance, high.Distance, share),
                low.Distance + Located / 4,
                high.Distance - Located / 4
            );
            if (Visit(Correct(from.Point, distance, from.Tangent), from.Tangent) is not { } middle)
            {
                // The corrector can fail right on a point where two curves cross.
                if (k >= MaxSecants)
                {
                    break;
                }

                k = MaxSecants - 1;
                continue;
            }

            bool past = isPast(middle);
            double kept = past == wasPast ? 0.5 : 1;
            wasPast = past;
            if (past)
            {
                high = new(middle, distance);
                highMargin = margin(middle);
                lowMargin *= kept;
            }
            else
            {
                low = new(middle, distance);
                lowMargin = margin(middle);
                highMargin *= kept;
            }
        }

        return high;
    }

    /// <summary>A point within a step, and its distance along the tangent at the step's start.</summary>
    private sealed record Trial(CurvePoint<T> At, double Distance);
}

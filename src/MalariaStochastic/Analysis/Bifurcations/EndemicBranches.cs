using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>The endemic branches found so far, each followed both ways from a seed and cut into pieces at its crossings.</summary>
internal sealed class EndemicBranches(SteadySystem system, ParameterAxis axis, CancellationToken cancellation)
{
    // An asymptote stops about 1e-7 short of its limit on the parameter's axis.
    private const double Beside = 1e-4;

    public List<BranchPiece> Pieces { get; } = [];

    public List<Crossing> Crossings { get; } = [];

    /// <summary>The values past which a branch could not be followed.</summary>
    public List<double> Breaks { get; } = [];

    /// <summary>Follows the branch through an equilibrium, unless it is known.</summary>
    /// <param name="state">The equilibrium.</param>
    /// <param name="value">The parameter there.</param>
    /// <param name="thresholds">The disease-free points at which a branch may end.</param>
    public void Add(double[] state, double value, IReadOnlyList<BranchPoint> thresholds)
    {
        if (
            At(value).Any(known => EquilibriumSearch.AreSame(known.Equilibrium.State, state))
            || system.Describe(state, value) is not { Spectrum.Zeros: 0 } seed
        )
        {
            return;
        }

        var face = LogEquilibriumSolver.Of(system, state, axis);
        double[] start = face.PointAt(state, value);
        List<(BranchPoint Point, Crossing? Crossing)> path = [(new(value, seed), null)];
        foreach (double sign in (double[])[-1, 1])
        {
            path.Reverse();
            (var points, Continuation.Ending ending) = new Continuation(system, face, cancellation).Follow(
                start,
                [.. face.AlongParameter.Select(entry => sign * entry)]
            );
            path.AddRange(points);
            if (ending == Continuation.Ending.Loop)
            {
                // Starting at a crossing keeps the seed from cutting a piece in two.
                int first = Math.Max(0, path.FindIndex(p => p.Crossing is not null));
                path = [.. path[first..], .. path.Take(first).Skip(1), (path[first].Point, null)];
                break;
            }

            if (
                ending != Continuation.Ending.RangeEnd
                && Limit(path[^1].Point, path.Max(p => system.Field.InfectedTotal(p.Point.State)), thresholds)
                    is { } limit
            )
            {
                path.Add((limit, null));
            }
            else if (ending == Continuation.Ending.Stuck)
            {
                Breaks.Add(path[^1].Point.Value);
            }
        }

        Cut(path);
    }

    /// <summary>The endemic equilibria at a value of the parameter, by rising infection.</summary>
    public List<BranchPoint> At(double value)
    {
        List<BranchPoint> found = [];
        foreach (BranchPiece piece in Pieces.Where(piece => piece.From <= value && value <= piece.To))
        {
            int after = Math.Max(1, piece.Points.TakeWhile(point => point.Value < value).Count());
            (BranchPoint low, BranchPoint high) = (piece.Points[after - 1], piece.Points[after]);
            double share = high.Value > low.Value ? (value - low.Value) / (high.Value - low.Value) : 0;
            double[] guess = [.. low.State.Zip(high.State, (a, b) => (1 - share) * a + share * b)];
            double[]? state = share is 0 or 1 ? guess : LogEquilibriumSolver.Of(system, guess).Solve(guess, value);
            if (
                state is not null
                && !found.Any(known => EquilibriumSearch.AreSame(known.State, state))
                && system.Describe(state, value) is { IsEndemic: true } equilibrium
            )
            {
                found.Add(new(value, equilibrium));
            }
        }

        return [.. found.OrderBy(point => system.Field.InfectedTotal(point.State))];
    }

    // Logarithms never reach a count of 0, so the last point is put in by hand.
    private BranchPoint? Limit(BranchPoint last, double mostInfected, IReadOnlyList<BranchPoint> thresholds)
    {
        bool IsBeside(double value) => Math.Abs(axis.PositionOf(value) - axis.PositionOf(last.Value)) < Beside;
        if (
            system.Field.InfectedTotal(last.State) < 0.01 * mostInfected
            && thresholds.FirstOrDefault(threshold => IsBeside(threshold.Value)) is { } meeting
        )
        {
            return meeting;
        }

        double end = IsBeside(axis.From) ? axis.From : axis.To;
        return
            IsBeside(end)
            && system.Newton(last.State, end) is { } state
            && system.Describe(state, end) is { } equilibrium
            ? new(end, equilibrium)
            : null;
    }

    private void Cut(List<(BranchPoint Point, Crossing? Crossing)> path)
    {
        Crossings.AddRange(path.Select(p => p.Crossing).OfType<Crossing>());
        for (int first = 0, last = 1; last < path.Count; last++)
        {
            if (path[last].Crossing is null && last < path.Count - 1)
            {
                continue;
            }

            var stretch = path[first..(last + 1)];
            bool? isStable = stretch
                .Where(p => p.Crossing is null && p.Point.Equilibrium.IsEndemic)
                .Select(p => p.Point.Equilibrium.Spectrum.IsStable)
                .FirstOrDefault(known => known is not null);
            Pieces.Add(new([.. stretch.Select(p => p.Point).OrderBy(point => point.Value)], IsEndemic: true, isStable));
            first = last;
        }
    }
}

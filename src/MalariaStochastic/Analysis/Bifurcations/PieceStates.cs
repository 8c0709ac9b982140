using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>Equilibria between the points at which branches were computed.</summary>
internal static class PieceStates
{
    /// <summary>The state on an endemic piece, or null if it does not cover the value.</summary>
    public static double[]? At(SteadySystem system, BranchPiece piece, double value)
    {
        if (!piece.Covers(value))
        {
            return null;
        }

        double[] guess = piece.Interpolated(value);
        bool isComputed = piece.Points.Any(point => point.Value == value);
        return isComputed ? guess : LogEquilibriumSolver.Of(system, guess).Solve(guess, value);
    }

    /// <summary>The distinct endemic equilibria on any of the pieces, by rising infection.</summary>
    public static List<BranchPoint> EndemicAt(SteadySystem system, IEnumerable<BranchPiece> pieces, double value)
    {
        List<BranchPoint> found = [];
        foreach (BranchPiece piece in pieces.Where(piece => piece.IsEndemic))
        {
            double[]? state = At(system, piece, value);
            if (state is null || found.Exists(known => EquilibriumSearch.AreSame(known.State, state)))
            {
                continue;
            }

            if (system.Describe(state, value) is { IsEndemic: true } equilibrium)
            {
                found.Add(new(value, equilibrium));
            }
        }

        return [.. found.OrderBy(point => system.Field.InfectedTotal(point.State))];
    }
}

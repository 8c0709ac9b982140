using System.Collections.Immutable;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>The draws that a fit keeps, and how well its chains have done.</summary>
/// <param name="WarmUp">The settings with which they were made.</param>
/// <param name="Chains">Each chain's draws, equally many.</param>
/// <param name="Ends">Each chain's last state, with its tallies.</param>
/// <param name="Iterations">How many each chain made after warm-up.</param>
/// <param name="Thinning">One iteration in so many was kept.</param>
/// <param name="Diagnostics">For each parameter.</param>
internal sealed record PosteriorSample(
    WarmUp WarmUp,
    FitPoint[][] Chains,
    ChainState[] Ends,
    int Iterations,
    int Thinning,
    ImmutableArray<Convergence> Diagnostics
)
{
    private const double FarApartRhat = 1.3;
    private const double SettledEss = 50;

    public bool HasConverged => Diagnostics.All(parameter => parameter.IsReached);

    /// <summary>Whether each chain has settled, but far from another. More iterations would not join them.</summary>
    public bool AreInSeparateModes =>
        Enumerable
            .Range(0, Diagnostics.Length)
            .Where(j => Diagnostics[j].Rhat > FarApartRhat)
            .Any(j => ByChain(draw => draw.Position[j]).All(chain => Convergence.EssOfMean([chain]) > SettledEss));

    public IEnumerable<FitPoint> Draws => Chains.SelectMany(chain => chain);

    public double Acceptance =>
        Ends.Sum(end => (double)end.Independent.Accepted + end.Walk.Accepted) / Iterations / Ends.Length;

    /// <summary>The most proposals in a row that any chain rejected.</summary>
    public int LongestStay => Ends.Max(end => end.LongestStay);

    /// <summary>A quantity at each draw of each chain.</summary>
    public double[][] ByChain(Converter<FitPoint, double> quantity) =>
        [.. Chains.Select(chain => Array.ConvertAll(chain, quantity))];
}

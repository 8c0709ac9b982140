using MalariaStochastic.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>Makes a better proposal from what the chains did with the last one.</summary>
/// <param name="Space">The parameters.</param>
/// <param name="Chains">Each chain's recent draws.</param>
/// <param name="EffectiveSize">How many independent draws those are worth.</param>
/// <param name="Ends">Each chain's state, with its tallies and the scale that its random walk has come to.</param>
internal sealed record ProposalLearning(
    ParameterSpace Space,
    FitPoint[][] Chains,
    double EffectiveSize,
    ChainState[] Ends
)
{
    private const int MaxFittedDraws = 800;

    // The better of the two scales gains this share for each unit by which its mean log density is higher.
    private const double ShareForScore = 3;

    public Proposal Improve(Proposal last, RandomStream random)
    {
        double usual = Proposal.UsualScale(Space.Size);
        double adapted = PortableMath.Exp(Ends.Average(end => PortableMath.Log(end.StepScale)));
        Gaussian stepShape = last.Local.Scaled(adapted / usual);
        Gaussian guess = adapted < usual ? stepShape : last.Local;
        double[][] positions =
        [
            .. DrawLists.Thin([.. Chains.SelectMany(chain => chain)], MaxFittedDraws).Select(draw => draw.Position),
        ];
        var plain = new MixtureFit(positions, EffectiveSize, guess.Covariance()).Best(
            last.Fitted,
            Chains.Length,
            random
        );

        var scale = new LogScale(Space);
        double[] middle = Gaussian.Moments(positions).Mean;
        Matrix<double> logGuess = scale.Linearised(guess with { Mean = middle }).Covariance();
        var logFit = new MixtureFit([.. positions.Select(scale.LogsAt)], EffectiveSize, logGuess);
        var logs = logFit.Best(last.FittedLogs, Chains.Length, random);
        double advantage = logs.Score + positions.Average(scale.LogJacobian) - plain.Score;

        // The random walk's steps keep the volume to which they were adapted, within reason.
        Gaussian local = WithinComponents(plain.Mixture);
        double sameVolume = PortableMath.Exp((stepShape.LogVolume() - local.LogVolume()) / Space.Size);
        return last with
        {
            IndependentShare = IndependentShare(),
            Fitted = plain.Mixture,
            FittedLogs = logs.Mixture,
            LogShare = Math.Clamp(0.5 + ShareForScore * advantage, 0.1, 0.9),
            Local = local,
            StepScale = usual * Math.Clamp(sameVolume, 0.3, 1.2),
        };
    }

    private static Gaussian WithinComponents(Mixture mixture)
    {
        Matrix<double> covariance = mixture
            .Components.Select((component, k) => mixture.Weights[k] * component.Covariance())
            .Aggregate((sum, term) => sum + term);
        return Gaussian.Of(new double[covariance.RowCount], covariance);
    }

    // Each kind of move gets a share by how far it has carried the chains, but neither is ever dropped.
    private double IndependentShare()
    {
        double independent = Merit(Ends.Select(end => end.Independent));
        double walk = Merit(Ends.Select(end => end.Walk));
        return Math.Clamp(independent > 0 ? independent / (independent + walk) : 0, 0.2, 0.9);

        static double Merit(IEnumerable<MoveTally> tallies) =>
            PortableMath.Pow(tallies.Sum(tally => tally.Distance) / (1 + tallies.Sum(tally => tally.Tried)), 2);
    }
}

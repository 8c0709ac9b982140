using System.CommandLine;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Options;

/// <summary>Gives a run several values of one parameter, whose curves are overlaid.</summary>
internal sealed class OverlayOption
{
    private static readonly string[] Incompatible = ["--trace", "--draws"];

    public Option<string[]> Option { get; } =
        new("--vary")
        {
            HelpName = "NAME=A,B,C",
            Description = FormattableString.Invariant(
                $"Overlay up to {VariedRun.MaxValues} values of a parameter or an initial count. Also FROM:TO:COUNT."
            ),
        };

    /// <summary>Null if the option is not given.</summary>
    public static SweepAxis? Read(ParseResult parsed)
    {
        SweepAxis[] axes = [.. SweepValues.Of(parsed).Select(axis => new SweepAxis(axis.Name, axis.Values))];
        if (axes.Length > 1)
        {
            throw new ScenarioException("run takes --vary once. 'malaria sweep' varies two parameters.");
        }

        IEnumerable<string> given = CommandText.GivenOptions(parsed, []).Select(result => result.Option.Name);
        if (axes.Length == 1 && given.Intersect(Incompatible).FirstOrDefault() is { } other)
        {
            throw new ScenarioException($"--vary cannot go with {other}. Run once for each value, with --set.");
        }

        return axes.SingleOrDefault();
    }
}

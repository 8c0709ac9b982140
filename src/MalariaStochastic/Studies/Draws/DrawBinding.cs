using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Draws;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Draws;

/// <summary>Which draws a scenario is to take.</summary>
/// <param name="Source">A file or a fit, or null for the scenario's priors.</param>
internal sealed record DrawOptions(DrawSource? Source)
{
    /// <summary>The parameters and compartments that keep the scenario's values.</summary>
    public ImmutableHashSet<string> Fixed { get; init; } = [];

    /// <summary>Whether to go on from a fit's states. If not, only its parameters are drawn.</summary>
    public bool UsesStates { get; init; } = true;

    /// <summary>The other arm of a comparison. Draws that only it has a use for are no fault.</summary>
    public Model? OtherArm { get; init; }
}

/// <summary>A scenario whose run settings have draws, and what giving them to it had to assume.</summary>
internal sealed record BoundScenario(Scenario Scenario, ImmutableArray<string> Warnings);

/// <summary>Gives a scenario its draws, and checks that they suit it.</summary>
internal static class DrawBinding
{
    private const int MaxValues = 10_000_000;

    // Faults that every tenth draw has are found before any work. Rarer ones stop the run that meets them.
    private const int PriorDrawsChecked = 200;

    public static BoundScenario Bind(Scenario scenario, DrawOptions options)
    {
        if (scenario.Model.InitialAssignments is not null)
        {
            throw new ScenarioException(
                "the initial assignments of this SBML file would not follow the draws. "
                    + "Turn it into a scenario with 'malaria new' first."
            );
        }

        BoundScenario bound = options.Source switch
        {
            null => FromPriors(scenario, options),
            { Fit: null } file => FromFile(scenario, file, options),
            var fit => FitBinding.Bind(scenario, fit, options),
        };
        RequireValidStarts(bound.Scenario, needsCounts: options.UsesStates);
        string? marks = options.UsesStates ? MovingEvents(scenario.Model, bound.Scenario.Run.Draws!) : null;
        return marks is null ? bound : bound with { Warnings = bound.Warnings.Add(marks) };
    }

    private static string? MovingEvents(Model model, DrawSet draws)
    {
        string[] moving = [.. EventTimes.Reading(model, [.. draws.Names]).Select(found => found.Event.Name)];
        return moving.Length == 0
            ? null
            : $"the time of {NameText.QuotedList(moving)} differs from draw to draw. Figures mark it at the time that "
                + "[parameters] gives.";
    }

    private static BoundScenario FromPriors(Scenario scenario, DrawOptions options)
    {
        Model model = scenario.Model;

        if (model.Priors.IsEmpty && options.OtherArm is not { Priors.IsEmpty: false })
        {
            throw new ScenarioException(
                $"'{scenario.Name}' has no priors to draw from. Give its uncertain parameters a distribution in "
                    + "[priors], as in a = \"uniform(low=0.1, high=0.4)\", and do not set them."
            );
        }

        var draws = new DrawSet(DrawOrigin.Prior, scenario.Run.Seed)
        {
            Priors = [.. model.Priors.Where(prior => !options.Fixed.Contains(prior.Name))],
        };
        return new(scenario.With(scenario.Run with { Draws = draws }), []);
    }

    private static BoundScenario FromFile(Scenario scenario, DrawSource file, DrawOptions options)
    {
        Model model = scenario.Model;
        DrawTable table = DrawTable.Read(new(file.Name, file.Csv), IsWanted)
            ?? throw new ScenarioException(
                $"no column of '{file.Name}' has the name of a parameter of '{scenario.Name}'. The first line must "
                    + "name the parameters, and each line below it give one set of values."
            );
        List<(string Name, int Column)> picked = [];
        foreach ((int column, string heading) in table.Columns.Index().Where(column => model.CanSet(column.Item)))
        {
            picked.AddRange(model.Settable(heading).Except(options.Fixed).Select(name => (name, column)));
        }

        if (picked.CountBy(one => one.Name).FirstOrDefault(name => name.Value > 1).Key is { } twice)
        {
            throw new ScenarioException($"two columns of '{file.Name}' give '{twice}'.");
        }

        model.RequireNotFixed(picked.Select(one => one.Name));
        Limits.Require((long)picked.Count * table.Rows.Length, MaxValues, $"values in '{file.Name}'", null);
        var draws = new DrawSet(DrawOrigin.File, scenario.Run.Seed)
        {
            Columns = [.. picked.Select(one => one.Name)],
            Rows = [.. table.Rows.Select(row => picked.Select(one => row[one.Column]).ToArray())],
            IsChain = table.IsChain,
        };
        return new(scenario.With(scenario.Run with { Draws = draws }), [.. FileWarnings(model, table, draws, options)]);

        bool IsWanted(string heading) => model.CanSet(heading) || options.OtherArm?.CanSet(heading) == true;
    }

    private static IEnumerable<string> FileWarnings(Model model, DrawTable table, DrawSet draws, DrawOptions options)
    {
        if (!table.Others.IsEmpty)
        {
            IEnumerable<string> names = model.Parameters.Select(parameter => parameter.Name).Except(draws.Columns);
            yield return $"the draws' columns {NameText.QuotedList(table.Others)} are left out, as they are not "
                + $"parameters or compartments.{Spelling.Hint(table.Others[0], names)}";
        }

        string[] undrawn = [.. model.Priors.Select(prior => prior.Name).Except(draws.Columns).Except(options.Fixed)];
        if (undrawn.Length > 0)
        {
            yield return $"the draws have no column for {NameText.QuotedList(undrawn)}, so [parameters] is used "
                + "there and not [priors].";
        }
    }

    private static void RequireValidStarts(Scenario scenario, bool needsCounts)
    {
        DrawSet set = scenario.Run.Draws!;
        var draws = new DrawSequence(set);
        var dynamics = new Dynamics(scenario.Model, inputs: set.InputsFor(scenario.Model));
        needsCounts &= scenario.Run.EngineFor(scenario.Model) != EngineKind.Ode;
        if (needsCounts)
        {
            dynamics.RequireCounts();
        }

        double[] state = new double[dynamics.StateSize];
        for (int draw = 0; draw < (draws.Count ?? PriorDrawsChecked); draw++)
        {
            try
            {
                dynamics.InitialState(draws[draw], state, needsCounts);
            }
            catch (ScenarioException fault)
            {
                throw new ScenarioException($"in {draws.Describe(draw)}: {fault.Message}", cause: fault);
            }
        }
    }
}

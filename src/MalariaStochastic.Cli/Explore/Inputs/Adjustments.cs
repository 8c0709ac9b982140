using System.Collections.Immutable;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Explore.Inputs;

/// <summary>A scenario that has loaded, its sliders, and all that the user has changed with them.</summary>
internal sealed class Adjustments(Scenario written, string? argument, ExploreLimits limits)
{
    private readonly Scenario written = written;
    private readonly OrderedDictionary<string, double> values = [];
    private readonly Dictionary<string, SliderRange> ranges = [];
    private RunChoices choices = new();

    // Sizing the arrays expands the whole scenario, so the result is kept while other sliders move.
    private ImmutableArray<Setting> sizes = [];
    private Scenario sized = written;
    private ImmutableArray<SliderGroup>? layout;

    /// <summary>The sliders whose parameter a bifurcation diagram can vary.</summary>
    public IReadOnlyList<Slider> DiagramSliders => [.. Sliders.Where(slider => slider.Role == SliderRole.Parameter)];

    public string? TransmissionParameter => SliderLayout.TransmissionParameter(sized.Model, DiagramSliders);

    private ImmutableArray<SliderGroup> Layout => layout ??= SliderLayout.Of(sized.Model);

    private IEnumerable<Slider> Sliders => Layout.SelectMany(group => group.Sliders);

    public void Set(string name, double? value)
    {
        if (value is not { } given)
        {
            values.Remove(name);
            ranges.Remove(name);
        }
        else if (!double.IsFinite(given))
        {
            throw new ScenarioException("a value must be a finite number.");
        }
        else if (Sliders.Any(slider => slider.Name == name))
        {
            // A move that crossed with an edit of the text may name a slider that has gone.
            values[name] = given;
        }
    }

    public void Set(RunOption option, string value) => choices = choices.With(option, value, limits);

    public void Reset()
    {
        values.Clear();
        ranges.Clear();
        choices = new();
    }

    /// <summary>Carries the changes over to an edited text, except where the edit has changed the same thing.</summary>
    public Adjustments After(Scenario edited, string? newArgument)
    {
        var next = new Adjustments(edited, newArgument, limits) { choices = choices.After(written, edited) };
        var before = new ModelValues(written.Model);
        var now = new ModelValues(edited.Model);
        foreach (Slider slider in next.Sliders.Where(slider => values.ContainsKey(slider.Name)))
        {
            if (before.Of(slider.Element) == now.Of(slider.Element))
            {
                next.values[slider.Name] = values[slider.Name];
            }
        }

        return next;
    }

    /// <summary>Makes the changes as the run command would, except for that to one name if it is given.</summary>
    /// <exception cref="ScenarioException">The changes make the scenario wrong, or too large for the page.</exception>
    public Setup Apply(string? except = null)
    {
        Resize();
        HashSet<string> shown = [.. Sliders.Select(slider => slider.Name)];
        Setting[] others = [.. Settings().Where(one => shown.Contains(one.Name) && one.Name != except).Except(sizes)];
        Scenario scenario = others.Aggregate(sized, (partly, one) => partly.Fixing(one.Name, one.Value));
        ScenarioChecks.RequirePossibleValues(scenario.Model);
        if (choices.Infected is { } infected)
        {
            scenario = scenario.WithInfected(ModelStructure.SplitNames(infected));
        }

        scenario = scenario.With(choices.ApplyTo(scenario.Run, limits));
        RequireFewRows(scenario);
        return new(written, argument, [.. sizes, .. others], choices.Infected, scenario);
    }

    /// <summary>The slider's range, as the page last showed it.</summary>
    public SliderRange RangeOf(string name) => ranges[name];

    /// <param name="id">The last request.</param>
    /// <param name="current">The model with the changes, or null if they could not be made.</param>
    public ControlPanel Panel(int id, Model? current)
    {
        Model model = sized.Model;
        var unchanged = new ModelValues(model);
        ModelValues now = current is null ? unchanged : new(current);
        RunSettings run = choices.ApplyTo(written.Run, limits);
        Dictionary<RunOption, string> options = new()
        {
            [RunOption.Until] = Setup.Spell(run.Until!.Value),
            [RunOption.Replicates] = Setup.Spell(run.Replicates),
            [RunOption.Seed] = Setup.Spell(run.Seed),
            [RunOption.Engine] = Setup.Spell(run.EngineFor(model)),
        };
        if (model.Infected.IsEmpty)
        {
            options[RunOption.Infected] = choices.Infected ?? "";
        }

        return new(
            id,
            string.IsNullOrWhiteSpace(model.Title) ? written.Name : model.Title,
            model.Description,
            model.TimeUnits(),
            [
                .. Layout.Select(group => new ControlGroup(
                    group.Title,
                    group.IsOpen,
                    group.Note,
                    [.. group.Sliders.Select(ControlOf)]
                )),
            ],
            options,
            [.. DiagramSliders.Select(slider => slider.Name)]
        );

        Control ControlOf(Slider slider)
        {
            bool isSet = values.TryGetValue(slider.Name, out double given);
            double original = unchanged.Of(slider.Element) ?? 0;
            double value = isSet ? given : now.Of(slider.Element) ?? original;
            string unit = Note(model.Units, slider);
            SliderRange range = ranges.GetValueOrDefault(slider.Name) ?? FirstRange(slider, original, unit);
            ranges[slider.Name] = range.Including(value);
            return new(slider.Name, Note(model.Meanings, slider), unit, value, isSet, ranges[slider.Name]);
        }
    }

    private static string Note(ImmutableDictionary<string, string> notes, Slider slider) =>
        notes.GetValueOrDefault(slider.Name) ?? notes.GetValueOrDefault(slider.Name.Split('[')[0], "");

    private static SliderRange FirstRange(Slider slider, double value, string unit)
    {
        const double LeastHeadcount = 10;
        bool isWhole =
            double.IsInteger(value)
            && slider.Role switch
            {
                SliderRole.PopulationSize => value >= LeastHeadcount,
                SliderRole.Parameter => false,
                _ => true,
            };
        var range = SliderRange.Around(value, unit, isWhole);
        bool mustBePositive = slider.Role is SliderRole.ArraySize or SliderRole.PopulationSize && value >= 1;
        return mustBePositive && range.Low == 0 ? range with { Low = 1 } : range;
    }

    private IEnumerable<Setting> Settings() => values.Select(pair => new Setting(pair.Key, pair.Value));

    private void Resize()
    {
        ImmutableArray<Setting> wanted = [.. Settings().Where(one => written.Model.Structure.SetsSize(one.Name))];
        if (!wanted.SequenceEqual(sizes))
        {
            sized = wanted.Aggregate(written, (partly, one) => partly.Fixing(one.Name, one.Value));
            sizes = wanted;
            layout = null;
        }
    }

    private void RequireFewRows(Scenario scenario)
    {
        int outputs = scenario.Run.FittedTo(scenario.Model).OutputTimes().Length;
        int compartments = scenario.Model.Compartments.Length;
        if ((long)outputs * compartments > limits.Rows)
        {
            throw new ScenarioException(
                Invariant($"{outputs:N0} output times for {compartments:N0} compartments are more than the page's ")
                    + Invariant($"{limits.Rows:N0} rows. Shorten the run, or raise 'every' in the text.")
            );
        }
    }
}

using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Draws;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The data files of the analyze command.</summary>
internal sealed class AnalyzeResults(ModelAnalysis analysis)
{
    public const string EquilibriaFile = "equilibria.csv";
    public const string SensitivityFile = "sensitivity.csv";

    /// <summary>The most compartments for which the summary holds F, V and K.</summary>
    public const int MaxCompartmentsWithMatrices = 2000;

    private readonly Model model = analysis.Model;
    private readonly Reproduction reproduction = analysis.Reproduction;

    /// <summary>The distribution of R0 over draws, if it was asked for.</summary>
    public ReproductionDrawsReport? Draws { get; init; }

    private ImmutableArray<Equilibrium> Equilibria => analysis.Equilibria.Exists ? analysis.Equilibria.Value : [];

    public ResultBundle ToBundle()
    {
        string answer = new AnalyzeAnswer(analysis).Text();
        answer = Draws?.Answer(answer) ?? answer;
        JsonFields summary = Draws?.Json().With(Summary()) ?? Summary();
        return new(answer, summary, () => new AnalyzeReport(analysis).Build(answer, Draws))
        {
            Tables = [EquilibriaTable(), SensitivityTable()],
        };
    }

    public static string RoleName(FlowRole role) =>
        role switch
        {
            FlowRole.NewInfection => "new infection",
            FlowRole.Transfer => "transfer",
            _ => "loss",
        };

    private static IEnumerable<double[]> Rows(SparseMatrix matrix)
    {
        for (int row = 0; row < matrix.RowCount; row++)
        {
            double[] values = new double[matrix.ColumnCount];
            foreach (MatrixEntry entry in matrix.Row(row))
            {
                values[entry.Column] = entry.Value;
            }

            yield return values;
        }
    }

    private static double? IndexOf(Answer<ImmutableArray<Answer<double>>> indices, int parameter) =>
        indices.Exists ? indices.Value[parameter].OrNull() : null;

    private CsvTable EquilibriaTable() =>
        new(
            EquilibriaFile,
            ["equilibrium", "endemic", "stable", "name", "value"],
            from found in Equilibria.Index()
            from count in model.CompartmentNames().Zip(found.Item.State)
            select new object?[]
            {
                found.Index + 1,
                found.Item.IsEndemic,
                found.Item.Spectrum.IsStable,
                count.First,
                count.Second,
            }
        );

    private CsvTable SensitivityTable()
    {
        var periodic = analysis.PeriodicIndices;
        double[] values = analysis.Indices.Exists || periodic is not null ? model.ParameterValues() : [];
        object?[] Row(double value, int p)
        {
            object?[] row = [model.Parameters[p].Name, value, IndexOf(analysis.Indices, p)];
            return periodic is null ? row : [.. row, IndexOf(periodic.Value, p)];
        }

        string[] header = ["parameter", "value", "index"];
        return new(SensitivityFile, periodic is null ? header : [.. header, "index_periodic"], values.Select(Row));
    }

    private JsonFields Summary()
    {
        JsonFields? diseaseFree = reproduction.DiseaseFree.Value is { } state ? model.State(state) : null;
        JsonFields? matrices = reproduction.Generation.Value is { } generation ? Describe(generation) : null;
        ReproductionFormulas formulas = analysis.Formulas;
        JsonFields summary = new JsonFields()
            .With(reproduction)
            .WithOrReason("r0_formula", formulas.R0.Value?.Text, formulas.R0.Reason)
            .WithOrReason("r0_host_formula", formulas.Host.Value?.Text, formulas.Host.Reason)
            .WithOrReason("r0_formula_notes", formulas.Notes, null)
            .WithOrReason("disease_free", diseaseFree, reproduction.DiseaseFree.Reason)
            .WithOrReason("next_generation", matrices, reproduction.R0Reason);
        if (analysis.FinalR0 is var (final, from))
        {
            summary["r0_final"] = new JsonFields { ["value"] = final, ["from"] = from };
        }

        if (!analysis.Strains.IsEmpty)
        {
            summary["strains"] = analysis.Strains.Select(Describe);
        }

        if (analysis.Patches is { } patches)
        {
            summary.WithOrReason("patches", patches.Value is { } found ? Describe(found) : null, patches.Reason);
        }

        var equilibria = analysis.Equilibria.Exists ? Equilibria.Select(Describe) : null;
        summary.WithOrReason("equilibria", equilibria, analysis.Equilibria.Reason);
        AddIndices(summary, "sensitivity", analysis.Indices, analysis.ArrayIndices);
        if (analysis.PeriodicIndices is { } periodic)
        {
            AddIndices(summary, "sensitivity_periodic", periodic, analysis.PeriodicArrayIndices);
        }

        summary["notes"] = analysis.Warnings;
        return summary;
    }

    private void AddIndices(
        JsonFields summary,
        string field,
        Answer<ImmutableArray<Answer<double>>> indices,
        ImmutableArray<(string Name, Answer<double> Index)> arrays
    )
    {
        if (!indices.Exists)
        {
            summary.WithOrReason(field, null, indices.Reason);
            return;
        }

        Add(field, [.. model.Parameters.Select(parameter => parameter.Name).Zip(indices.Value)]);
        if (!arrays.IsEmpty)
        {
            Add(field + "_arrays", [.. arrays]);
        }

        void Add(string name, List<(string Name, Answer<double> Index)> entries)
        {
            summary[name] = JsonFields.Of(entries.Select(e => e.Name), entries.Select(e => e.Index.OrNull()));
            if (entries.FindAll(entry => !entry.Index.Exists) is [_, ..] missing)
            {
                summary[name + "_reasons"] = JsonFields.Of(
                    missing.Select(e => e.Name),
                    missing.Select(e => e.Index.Reason)
                );
            }
        }
    }

    private JsonFields Describe(NextGeneration generation)
    {
        InfectionFlows flows = reproduction.Flows!;
        var json = new JsonFields
        {
            ["compartments"] = model.Infected.Select(i => model.Compartments[i].Name),
            ["new_infections"] = flows.NewInfections(model).Select(j => model.Transitions[j].Name),
        };
        if (!flows.Sorted.IsEmpty)
        {
            json["terms"] = flows.Sorted.Select(flow => new JsonFields
            {
                ["compartment"] = model.InfectedName(flow.Type),
                ["transition"] = model.Transitions[flow.Transition].Name,
                ["term"] = InfectionFlows.Term(flow),
                ["role"] = RoleName(flow.Role),
            });
        }

        const string TooLarge = "The matrices are too large to write.";
        bool fits = model.Compartments.Length <= MaxCompartmentsWithMatrices;
        return json.WithOrReason("f", fits ? Rows(generation.Flows.NewInfections) : null, TooLarge)
            .WithOrReason("v", fits ? Rows(generation.Flows.Transfers) : null, TooLarge)
            .WithOrReason("k", fits ? generation.Matrix.ToRowArrays() : null, TooLarge);
    }

    private JsonFields Describe(Strain strain)
    {
        const string NoHost = "It needs hosts that are declared, and through which every cycle of infection passes.";
        string suffix = strain.IsPeriodic ? "_periodic" : "";
        JsonFields json = new JsonFields
        {
            ["compartments"] = strain.Compartments.Select(i => model.Compartments[i].Name),
        }
            .WithOrReason("r0" + suffix, strain.R0.OrNull(), strain.R0.Reason)
            .WithOrReason("invasion_number" + suffix, strain.InvasionNumber.OrNull(), strain.InvasionNumber.Reason);
        return strain.IsPeriodic
            ? json
            : json.WithOrReason("r0_host", strain.R0Host, NoHost)
                .WithOrReason(
                    "invasion_number_host",
                    strain.InvasionNumberHost,
                    strain.InvasionNumber.Reason ?? NoHost
                );
    }

    private static IEnumerable<JsonFields> Describe(SourcesAndSinks found) =>
        found.Patches.Select(patch =>
            new JsonFields
            {
                ["name"] = patch.Name,
                ["role"] = patch.IsSource ? "source" : "sink",
                [found.IsPeriodic ? "local_r0_periodic" : "local_r0"] = patch.LocalR0,
            }.WithOrReason(
                "share",
                patch.Share,
                "It needs constant rates, and one part of the model that alone sets R0."
            )
        );

    private JsonFields Describe(Equilibrium found)
    {
        const string Neutral = "The largest real part of an eigenvalue is 0, so the linear terms do not decide.";
        JsonFields json = new JsonFields { ["state"] = model.State(found.State) }
            .WithOrReason("stable", found.Spectrum.IsStable, Neutral)
            .WithOrReason("endemic", model.Infected.IsEmpty ? null : found.IsEndemic, reproduction.R0Reason);
        json["eigenvalues"] = found.Spectrum.Values.Select(value => new JsonFields
        {
            ["real"] = value.Real,
            ["imaginary"] = value.Imaginary,
        });
        return json;
    }
}

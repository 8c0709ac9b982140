namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>The typeface of PNG and PDF figures, which Fonts.targets builds into this assembly.</summary>
internal static class FigureFonts
{
    public static TrueTypeFont Regular { get; } = Load("Inter-Regular");

    public static TrueTypeFont Bold { get; } = Load("Inter-Bold");

    private static TrueTypeFont Load(string name)
    {
        using Stream resource = typeof(FigureFonts).Assembly.GetManifestResourceStream(name + ".ttf")!;
        byte[] file = new byte[resource.Length];
        resource.ReadExactly(file);
        return new(name, file);
    }
}

namespace MalariaStochastic.Expressions.Arrays;

/// <summary>
/// The value of an index while one element or one term of a sum is built, with the indices around it.
/// </summary>
/// <param name="Name">The index, or "" where the key gives only a dimension.</param>
/// <param name="Dimension">What it runs over.</param>
/// <param name="Position">Where it stands, from 1.</param>
/// <param name="Compartment">The compartment that it stands for, if it runs over a population.</param>
/// <param name="Outer">The index declared before it.</param>
internal sealed record IndexBinding(
    string Name,
    Dimension Dimension,
    int Position,
    string? Compartment,
    IndexBinding? Outer
)
{
    public string Label => Dimension.LabelAt(Position);

    public IndexBinding? Find(string name)
    {
        IndexBinding? binding = this;
        while (binding is not null && binding.Name != name)
        {
            binding = binding.Outer;
        }

        return binding;
    }

    /// <summary>All the indices, in the order in which they were declared.</summary>
    public List<IndexBinding> InOrder()
    {
        List<IndexBinding> bindings = [];
        for (IndexBinding? binding = this; binding is not null; binding = binding.Outer)
        {
            bindings.Add(binding);
        }

        bindings.Reverse();
        return bindings;
    }
}

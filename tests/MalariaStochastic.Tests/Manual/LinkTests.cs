namespace MalariaStochastic.Tests.Manual;

public class LinkTests
{
    public static TheoryData<string> Pages => ManualPage.Names;

    [Theory]
    [MemberData(nameof(Pages))]
    public void Every_link_within_the_project_leads_somewhere(string page) =>
        Assert.All(new ManualPage(page).Links.Where(link => !link.Contains("://", StringComparison.Ordinal)), link =>
        {
            string[] parts = link.Split('#');
            string target = parts[0] == "" ? page : Path.Combine(Path.GetDirectoryName(page), parts[0]);
            Assert.True(Path.Exists(Path.Combine(ManualPage.Root, target)), $"There is no {target}.");
            if (parts is [_, var anchor])
            {
                Assert.Contains(anchor, new ManualPage(target).Anchors);
            }
        });
}

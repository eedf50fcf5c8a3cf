namespace Usbp.Packaging.Tests;

[CollectionDefinition(Name)]
public sealed class LocalFeedDefinition : ICollectionFixture<LocalFeed>
{
    public const string Name = "Local feed";
}

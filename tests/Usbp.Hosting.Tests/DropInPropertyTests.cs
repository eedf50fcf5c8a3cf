namespace Usbp.Hosting.Tests;

public sealed class DropInPropertyTests
{
    [Fact]
    public void After_any_actions_the_folder_works_and_every_driver_has_been_disposed()
    {
        var random = new Random(4);
        foreach (var input in DropInFuzzTarget.Seeds().Concat(Enumerable.Range(0, 6).Select(_ => new byte[40]).Select(Fill)))
        {
            DropInFuzzTarget.Run(input);
        }

        byte[] Fill(byte[] bytes)
        {
            random.NextBytes(bytes);
            return bytes;
        }
    }
}
